package dev.escapement.benchmarks.events;

import static dev.escapement.benchmarks.events.Workload.IN_ORDER;
import static dev.escapement.benchmarks.support.BadInputException.requirePositive;
import static dev.escapement.benchmarks.support.Table.number;
import static dev.escapement.benchmarks.support.Table.ratio;

import dev.escapement.benchmarks.support.Heap;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.events.EventCache;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Measures what the journal, measures and ids add to the cost of an add, and times reopening. */
@Command(
    name = "journal",
    description = "Adds with and without a journal, measures and ids, and reopening.")
final class JournalCommand implements Runnable {
  private static final int WARM_UP_EVENTS = 300_000;
  private static final int FORCED_ADDS = 2_000;

  @Option(names = "--events", description = "How many events the cache holds.")
  private int events = 10_000_000;

  @Option(names = "--rounds", description = "How often each figure is measured, for its median.")
  private int rounds = 3;

  @Option(names = "--directory", description = "Where the journals are made, and deleted again.")
  private Path parent = Path.of(System.getProperty("java.io.tmpdir"));

  private interface Options extends UnaryOperator<EventCache.Builder<Payment>> {}

  private record Fill(double nanos, double bytes) {}

  @Override
  public void run() {
    Workload.checkEvents(events);
    Progress progress = new Progress(requirePositive("--rounds", rounds) + 4);
    try {
      Path directory = Files.createTempDirectory(parent, "journal");
      try {
        Table adds = adds(directory, progress);
        Table reopening = reopening(directory, progress);
        adds.print();
        reopening.print();
      } finally {
        empty(directory);
        Files.delete(directory);
      }
    } catch (IOException failure) {
      throw new UncheckedIOException("no journal could be made in " + parent, failure);
    }
  }

  private Table adds(Path directory, Progress progress) {
    Map<String, Options> variants = new LinkedHashMap<>();
    variants.put("Two indexes", options -> options);
    variants.put("and the journal, forced each second", options -> options.journal(directory));
    variants.put("and a measure of ints", options -> options.measure("cents", Payment::cents));
    variants.put("and a measure of longs", options -> options.measure("at", Payment::epochNanos));
    variants.put("and ids", options -> options.longIndex("id", Payment::id).uniqueBy("id"));
    variants.values().forEach(options -> fill(directory, options, WARM_UP_EVENTS));
    List<List<Fill>> fills = new ArrayList<>();
    for (int round = 0; round < rounds; round++) {
      fills.add(
          progress.step(
              "Adds",
              () ->
                  variants.values().stream().map(each -> fill(directory, each, events)).toList()));
    }
    Table table =
        new Table(number(events) + " adds", "Cache", "ns", "Speed", "More bytes of heap an event");
    List<String> titles = List.copyOf(variants.keySet());
    Fill plain = median(fills, 0);
    for (int i = 0; i < titles.size(); i++) {
      Fill fill = median(fills, i);
      table.row(
          titles.get(i),
          number(fill.nanos),
          ratio(plain.nanos, fill.nanos),
          number(fill.bytes - plain.bytes));
    }
    double forced =
        fill(directory, options -> options.journal(directory).forceEachAdd(), FORCED_ADDS).nanos;
    return table.row(
        "and the journal, forced at each of " + number(FORCED_ADDS) + " adds",
        number(forced),
        ratio(plain.nanos, forced),
        Table.NONE);
  }

  private static Fill median(List<List<Fill>> rounds, int variant) {
    return new Fill(
        Trial.median(rounds.stream().mapToDouble(round -> round.get(variant).nanos).toArray()),
        Trial.median(rounds.stream().mapToDouble(round -> round.get(variant).bytes).toArray()));
  }

  /** The time includes a last force, so that no work is left undone. */
  private static Fill fill(Path directory, Options options, int count) {
    empty(directory);
    long before = Heap.live();
    try (CacheHolder holder = new CacheHolder(Payment.IN_PLACE, options)) {
      long start = System.nanoTime();
      IN_ORDER.fill(holder, count);
      if (holder.cache.statistics().journal().isPresent()) {
        holder.cache.force();
      }
      double nanos = (double) (System.nanoTime() - start) / count;
      return new Fill(nanos, (double) (Heap.live() - before) / count);
    }
  }

  private Table reopening(Path directory, Progress progress) {
    int[] sizes = {events / 4, events / 2, events, events * 2};
    double[][] seconds = new double[sizes.length][rounds];
    Options options = plain -> plain.measure("cents", Payment::cents).journal(directory);
    for (int i = 0; i < sizes.length; i++) {
      int size = sizes[i];
      fill(directory, options, size);
      seconds[i] =
          progress.step(
              "Reopening " + number(size),
              () ->
                  Stream.generate(() -> reopen(options, size))
                      .limit(rounds)
                      .mapToDouble(each -> each)
                      .toArray());
    }
    Table table =
        new Table(
            "Reopening with two indexes and a measure", "Events", "Seconds", "Million a second");
    for (int i = 0; i < sizes.length; i++) {
      double median = Trial.median(seconds[i]);
      table.row(number(sizes[i]), number(median), number(sizes[i] / median / 1e6));
    }
    return table;
  }

  private static double reopen(Options options, int expected) {
    System.gc();
    long start = System.nanoTime();
    try (CacheHolder holder = new CacheHolder(Payment.IN_PLACE, options)) {
      double seconds = (System.nanoTime() - start) / 1e9;
      if (holder.size() != expected) {
        throw new IllegalStateException("restored " + holder.size() + " of " + expected);
      }
      return seconds;
    }
  }

  private static void empty(Path directory) {
    try (Stream<Path> files = Files.list(directory)) {
      for (Path file : files.toList()) {
        Files.delete(file);
      }
    } catch (IOException failure) {
      throw new UncheckedIOException(directory + " could not be emptied", failure);
    }
  }
}
