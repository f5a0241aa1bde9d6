package dev.escapement.benchmarks.replay;

import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.cache.Cache;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * Runs each trace in a cache of one budget, in turns of one read, and starts a short trace again at
 * its end. Then the caches swap their traces: the first with the last, and so on.
 */
@Command(name = "budget", description = "Misses of caches that share memory, beside fixed splits.")
public final class BudgetCommand implements Runnable {
  /** The search tries every split in steps of this part of an equal share. */
  private static final int STEPS_A_SHARE = 8;

  private static final byte[] VALUE = new byte[100];

  @Parameters(arity = "1..*", description = "Files with one key a line, or folders of *.gz files.")
  private List<Path> paths = new ArrayList<>();

  @Option(
      names = "--kilobytes",
      split = ",",
      description = "The budgets. An entry has about 250 bytes.")
  private List<Integer> budgets = List.of(1000, 2000, 4000);

  @Option(names = "--reads", description = "Of each cache, before the swap and again after it.")
  private int reads = 1_000_000;

  @Override
  public void run() {
    budgets.forEach(budget -> BadInputException.requirePositive("--kilobytes", budget));
    BadInputException.requirePositive("--reads", reads);
    List<Trace> traces = Trace.readAll(paths);
    Table table =
        new Table(
            "Misses of " + traces.stream().map(trace -> trace.name).toList(),
            List.of(
                "KB",
                "Equal",
                "Best fixed",
                "Budget",
                "To equal",
                "To best",
                "Shares (%)",
                "Swapped",
                "To equal",
                "Shares (%)"));
    for (int kilobytes : budgets) {
      long bytes = 1024L * kilobytes;
      long equal = traces.stream().mapToLong(trace -> alone(trace, bytes / traces.size())).sum();
      long best = bestSplit(traces, bytes);
      try (EscapementCacheManager manager =
          EscapementCacheManager.builder()
              .overrides(Map.of("escapement.memory", kilobytes + "KB"))
              .preferReferences()
              .build()) {
        List<EscapementCache<Integer, byte[]>> caches =
            IntStream.range(0, traces.size())
                .mapToObj(index -> manager.<Integer, byte[]>getOrCreateCache("cache" + index))
                .toList();
        long before = together(caches, traces, false);
        String shares = shares(caches, bytes);
        long after = together(caches, traces, true);
        table.row(
            List.of(
                Integer.toString(kilobytes),
                Long.toString(equal),
                Long.toString(best),
                Long.toString(before),
                change(before, equal),
                change(before, best),
                shares,
                Long.toString(after),
                change(after, equalAfterSwap(traces, bytes)),
                shares(caches, bytes)));
      }
    }
    table.print();
  }

  private static String change(long misses, long reference) {
    return String.format(Locale.ROOT, "%+.1f%%", 100.0 * (misses - reference) / reference);
  }

  private static String shares(List<EscapementCache<Integer, byte[]>> caches, long bytes) {
    return caches.stream()
        .map(cache -> Long.toString(Math.round(100.0 * cache.hitRateCurve().bound() / bytes)))
        .collect(Collectors.joining("/"));
  }

  /** After the swap the keys are new, so that nothing from before is of use. */
  private long together(
      List<EscapementCache<Integer, byte[]>> caches, List<Trace> traces, boolean swapped) {
    long misses = 0;
    for (int time = 0; time < reads; time++) {
      for (int index = 0; index < caches.size(); index++) {
        int[] keys = traces.get(swapped ? caches.size() - 1 - index : index).keys;
        int key = keys[time % keys.length];
        misses += misses(caches.get(index), swapped ? ~key : key);
      }
    }
    return misses;
  }

  private static int misses(Cache<Integer, byte[]> cache, Integer key) {
    if (cache.get(key) != null) {
      return 0;
    }
    cache.put(key, VALUE);
    return 1;
  }

  private long equalAfterSwap(List<Trace> traces, long bytes) {
    return IntStream.range(0, traces.size())
        .mapToLong(
            index ->
                alone(
                    List.of(traces.get(index), traces.get(traces.size() - 1 - index)),
                    bytes / traces.size()))
        .sum();
  }

  private long alone(Trace trace, long bytes) {
    return alone(List.of(trace), bytes);
  }

  /** Runs one trace, or two in the manner of the swap, and returns the misses of the last. */
  private long alone(List<Trace> inTurn, long bytes) {
    try (EscapementCacheManager manager = EscapementCacheManager.builder().build()) {
      Cache<Integer, byte[]> cache =
          manager.createCache(
              "alone",
              new EscapementConfiguration<Integer, byte[]>()
                  .setStoreByValue(false)
                  .setMaximumMemory(bytes));
      long misses = 0;
      for (int turn = 0; turn < inTurn.size(); turn++) {
        int[] keys = inTurn.get(turn).keys;
        misses = 0;
        for (int time = 0; time < reads; time++) {
          int key = keys[time % keys.length];
          misses += misses(cache, turn == 0 ? key : ~key);
        }
      }
      return misses;
    }
  }

  /** Runs each trace at each size, and combines the results by dynamic programming. */
  private long bestSplit(List<Trace> traces, long bytes) {
    int steps = STEPS_A_SHARE * traces.size();
    long[] fewest = new long[steps + 1];
    for (Trace trace : traces) {
      long[] own = new long[steps + 1];
      own[0] = reads;
      for (int step = 1; step <= steps; step++) {
        boolean allFit = own[step - 1] == trace.distinct;
        own[step] = allFit ? own[step - 1] : alone(trace, bytes * step / steps);
      }
      long[] others = fewest.clone();
      Arrays.setAll(
          fewest,
          all ->
              IntStream.rangeClosed(0, all)
                  .mapToLong(step -> own[step] + others[all - step])
                  .min()
                  .orElseThrow());
    }
    return fewest[steps];
  }
}
