package dev.escapement.benchmarks.sizing;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.Heap;
import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs {@link CurveCostBenchmark}. */
@Command(
    name = "curve-cost",
    description = "Speed and memory with and without a curve, statistics or inspection.")
public final class CurveCostCommand implements Runnable {
  /** The methods of the benchmark. */
  enum Operation {
    HIT,
    MISS
  }

  @Mixin private Jmh jmh = new Jmh();

  @Option(names = "--bounds", split = ",", description = "The sizes of the caches.")
  private List<Integer> bounds = List.of(5000, 50_000);

  @Option(names = "--threads", split = ",", description = "Numbers of threads.")
  private List<Integer> threads = List.of(1, 2);

  @Option(names = "--operations", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  private List<Operation> operations = List.of(Operation.values());

  @Option(names = "--with", description = "One of ${COMPLETION-CANDIDATES}.")
  private Insight on = Insight.CURVE;

  @Option(names = "--without", description = "What that is compared with.")
  private Insight off = Insight.NOTHING;

  @Option(names = "--weigh", description = "Measures memory in place of speed.")
  private boolean weighs;

  /** A key of two parts, which inspection has to keep in order to find it by its text. */
  private record Pair(long number, String market) {}

  @Override
  public void run() {
    bounds.forEach(bound -> BadInputException.requirePositive("--bounds", bound));
    if (on == off) {
      throw new BadInputException("--with and --without must differ, but both are " + on);
    } else if (weighs) {
      weigh();
    } else {
      time();
    }
  }

  private void weigh() {
    Table table = new Table("KB more for a cache", "Bound", "Only hit", "After every use");
    weigh(on, 100, true); // This loads the classes.
    weigh(off, 100, true);
    for (int bound : bounds) {
      table.row(
          Integer.toString(bound),
          Table.number((weigh(on, bound, false) - weigh(off, bound, false)) / 1024.0),
          Table.number((weigh(on, bound, true) - weigh(off, bound, true)) / 1024.0));
    }
    table.print();
  }

  /** Returns the bytes of a full cache, whose entries have the same size whatever their keys. */
  private static long weigh(Insight insight, int bound, boolean churns) {
    try (EscapementCacheManager manager = EscapementCacheManager.builder().build()) {
      long before = Heap.live();
      EscapementCache<Pair, Integer> cache = insight.open(manager, bound);
      for (int number = 0; churns && number < 4 * bound; number++) {
        String tag = "product:" + number;
        cache.get(new Pair(number, "EU"), EntryOptions.defaults().withTags(tag), key -> 1);
        if (number % 2 == 0) {
          cache.removeTag(tag);
          cache.get(new Pair(number, "EU"));
        }
      }
      if (churns) {
        cache.clear();
      }
      for (int read = 0; read < 100 * bound; read++) {
        Pair key = new Pair(read % bound, "EU");
        if (read < bound) {
          cache.put(key, 1);
        }
        cache.get(key);
      }
      return Heap.live() - before;
    }
  }

  private void time() {
    Table table =
        new Table("Millions a second", "Operation", "Bound", "Threads", "Without", "With", "Ratio");
    for (Operation operation : operations) {
      for (int bound : bounds) {
        for (int count : threads) {
          Map<Insight, Score> scores = measure(operation, bound, count);
          Score without = requireNonNull(scores.get(off));
          Score with = requireNonNull(scores.get(on));
          table.row(
              operation.name(),
              Integer.toString(bound),
              Integer.toString(count),
              without.format(),
              with.format(),
              with.ratioTo(without));
        }
      }
    }
    table.print();
  }

  private Map<Insight, Score> measure(Operation operation, int bound, int count) {
    return jmh.compare(
        CurveCostBenchmark.class,
        operation == Operation.HIT ? "hit" : "missAndPut",
        count,
        List.of(off, on),
        insight -> Map.of("bound", bound, "insight", insight));
  }
}
