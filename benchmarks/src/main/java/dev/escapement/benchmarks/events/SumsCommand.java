package dev.escapement.benchmarks.events;

import static dev.escapement.benchmarks.events.Workload.IN_ORDER;
import static dev.escapement.benchmarks.support.Table.number;
import static dev.escapement.benchmarks.support.Table.ratio;

import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.events.EventQuery;
import dev.escapement.events.JacksonSerDes;
import dev.escapement.events.SerDes;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.LongUnaryOperator;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Times the sum over a random key's last hour, which ends in the middle of a window. */
@Command(
    name = "sums",
    description =
        "A measure's sum beside stream() and H2. For 10 million events, it needs a heap of 12 GiB.")
final class SumsCommand implements Runnable {
  private static final int PASSES = 11;

  /** A pass visits about this many events. */
  private static final int EVENTS_A_PASS = 500_000;

  private static final long SHIFT = -Workload.WINDOW.toNanos() / 2;
  private static final long FROM_NANOS =
      Workload.START_NANOS + Workload.SPAN_NANOS + SHIFT - Workload.WINDOW.toNanos();
  private static final Instant FROM = Instant.EPOCH.plusNanos(FROM_NANOS);

  @Option(names = "--events", description = "How many events each holder has.")
  private int events = 10_000_000;

  @Option(names = "--no-h2", description = "Leaves out H2, which takes minutes to fill.")
  private boolean noH2;

  private record Way(String title, LongUnaryOperator sumOfKey) {}

  @Override
  public void run() {
    Workload.checkEvents(events);
    Progress progress = new Progress(noH2 ? 4 : 5);
    Map<String, Integer> keysByIndex = new LinkedHashMap<>();
    keysByIndex.put("card", Workload.CARDS);
    keysByIndex.put("merchant", Workload.MERCHANTS);
    try (CacheHolder flat = open(Payment.IN_PLACE);
        CacheHolder json = open(JacksonSerDes.of(Payment.class));
        PaymentTable h2 = new PaymentTable()) {
      progress.step("Filling with five longs", () -> fill(flat::add, () -> check(flat)));
      progress.step("Filling with JSON", () -> fill(json::add, () -> check(json)));
      if (!noH2) {
        progress.step(
            "Filling H2", () -> fill(h2::add, () -> h2.index(List.copyOf(keysByIndex.keySet()))));
      }
      keysByIndex.forEach(
          (index, keys) -> {
            List<Way> ways = new ArrayList<>();
            ways.add(new Way("sum of the measure", key -> lastHour(flat, index, key).sum("cents")));
            ways.add(new Way("stream(), five longs in place", key -> decoded(flat, index, key)));
            ways.add(new Way("stream(), JSON", key -> decoded(json, index, key)));
            if (!noH2) {
              ways.add(new Way("H2", key -> h2.sum(index, key, FROM_NANOS)));
            }
            progress.step("Sums by " + index, () -> compare(index, keys, ways)).print();
          });
    } catch (SQLException failure) {
      throw new IllegalStateException("H2 could not be opened or closed", failure);
    }
  }

  private static CacheHolder open(SerDes<Payment> serDes) {
    return new CacheHolder(
        serDes,
        options ->
            options.measure("cents", Payment::cents).windows(Workload.WINDOW, Workload.WINDOWS, 0));
  }

  private int fill(Consumer<Payment> holder, Runnable finish) {
    IN_ORDER.forEach(events, payment -> holder.accept(payment.later(SHIFT)));
    finish.run();
    return events;
  }

  private void check(CacheHolder holder) {
    if (holder.size() != events) {
      throw new IllegalStateException("added " + events + " events, but holds " + holder.size());
    }
  }

  private static EventQuery<Payment> lastHour(CacheHolder holder, String index, long key) {
    return holder.cache.queryKey(index, key).from(FROM);
  }

  private static long decoded(CacheHolder holder, String index, long key) {
    return lastHour(holder, index, key).stream().mapToLong(Payment::cents).sum();
  }

  /** The ways take turns, each turn with another first, on the same keys. They must agree. */
  private Table compare(String index, int keys, List<Way> ways) {
    double eventsAKey = (double) events / Workload.WINDOWS / keys;
    int queries = (int) (EVENTS_A_PASS / Math.max(10, eventsAKey));
    double[][] nanos = new double[ways.size()][PASSES];
    for (int pass = 0; pass < PASSES; pass++) {
      long[] asked = new SplittableRandom(pass).longs(queries, 0, keys).toArray();
      long[] totals = new long[ways.size()];
      for (int turn = 0; turn < ways.size(); turn++) {
        int way = (pass + turn) % ways.size();
        long start = System.nanoTime();
        for (long key : asked) {
          totals[way] += ways.get(way).sumOfKey.applyAsLong(key);
        }
        nanos[way][pass] = (double) (System.nanoTime() - start) / queries;
      }
      for (int way = 1; way < ways.size(); way++) {
        if (totals[way] != totals[0]) {
          throw new IllegalStateException(ways.get(way).title + " has another sum by " + index);
        }
      }
    }
    Table table =
        new Table(
            "The last hour of a %s, %s events of %s"
                .formatted(index, number(eventsAKey), number(events)),
            "Way",
            "ns",
            "To the measure");
    for (int way = 0; way < ways.size(); way++) {
      double median = Trial.median(nanos[way]);
      table.row(ways.get(way).title, number(median), ratio(median, Trial.median(nanos[0])));
    }
    return table;
  }
}
