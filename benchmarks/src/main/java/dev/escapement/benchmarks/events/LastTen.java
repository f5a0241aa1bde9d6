package dev.escapement.benchmarks.events;

import static dev.escapement.benchmarks.support.Table.number;

import dev.escapement.benchmarks.support.Table;
import dev.escapement.events.EventQuery;
import java.time.Instant;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.LongStream;

/** Times "last 10" for cards of one cache whose histories differ in length. */
final class LastTen {
  private static final int COUNT = 10;
  private static final int SHORTEST_HISTORY = 200;
  private static final int PASSES = 9;
  private static final int QUERIES = 20_000;

  /** The middle of a window, which a query for the time before it has to seek. */
  private static final Instant PAST = Workload.START.plusSeconds(3 * 3_600 + 1_800);

  private LastTen() {}

  static Table measure(int longestHistory) {
    Table table =
        new Table(
            "The last 10 events of one card, decoded (ns)",
            "Events of the card",
            "Until now",
            "Until a past time");
    try (CacheHolder holder = new CacheHolder()) {
      List<Long> histories =
          LongStream.iterate(SHORTEST_HISTORY, size -> size <= longestHistory, size -> size * 10)
              .boxed()
              .toList();
      for (long history : histories) {
        for (long id = 0; id < history; id++) {
          long time = Workload.START_NANOS + id * (Workload.SPAN_NANOS / history);
          holder.add(new Payment(time, history, 0, 0, id));
        }
      }
      double[][] newest = new double[histories.size()][PASSES];
      double[][] earlier = new double[histories.size()][PASSES];
      // The passes take turns, so that warming up and noise reach all histories alike.
      for (int pass = 0; pass < PASSES; pass++) {
        for (int i = 0; i < histories.size(); i++) {
          long card = histories.get(i);
          newest[i][pass] = nanosEach(() -> holder.cache.queryKey("card", card));
          earlier[i][pass] = nanosEach(() -> holder.cache.queryKey("card", card).until(PAST));
        }
      }
      for (int i = 0; i < histories.size(); i++) {
        table.row(
            number(histories.get(i).doubleValue()),
            number(Trial.median(newest[i])),
            number(Trial.median(earlier[i])));
      }
    }
    return table;
  }

  private static double nanosEach(Supplier<EventQuery<Payment>> query) {
    long start = System.nanoTime();
    for (int i = 0; i < QUERIES; i++) {
      List<Payment> found = query.get().last(COUNT);
      if (found.get(COUNT - 1).id() - found.get(0).id() != COUNT - 1) {
        throw new IllegalStateException("not ten events in a row: " + found);
      }
    }
    return (double) (System.nanoTime() - start) / QUERIES;
  }
}
