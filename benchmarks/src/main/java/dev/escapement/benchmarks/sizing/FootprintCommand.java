package dev.escapement.benchmarks.sizing;

import dev.escapement.EntryOptions;
import dev.escapement.benchmarks.support.Heap;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.time.Duration;
import java.util.Locale;
import java.util.Random;
import java.util.function.Consumer;
import picocli.CommandLine.Command;

/**
 * Compares what full caches retain with their bounds, and measures the memory of a curve. With the
 * serial collector, it needs {@code -XX:MarkSweepDeadRatio=0}.
 */
@Command(
    name = "footprint",
    description = "The heap of caches with a bound in bytes, and of curves.")
public final class FootprintCommand implements Runnable {
  private static final long BOUND = 8 << 20;

  @Override
  public void run() {
    Table table = new Table("Estimate less heap retained", "Value", "By reference", "By value");
    for (SampleValue value : SampleValue.values()) {
      table.row(value.name().toLowerCase(Locale.ROOT), error(value, false), error(value, true));
    }
    table.print();
    Table curves = new Table("Heap of a curve, in KB", "Bound", "Plain", "Expiring, with 3 tags");
    for (int bound : new int[] {5000, 50_000}) {
      curves.row(Integer.toString(bound), curve(bound, false), curve(bound, true));
    }
    curves.print();
  }

  private static String error(SampleValue value, boolean byValue) {
    long retained =
        retained(
            new EscapementConfiguration<Integer, Object>()
                .setStoreByValue(byValue)
                .setStatisticsEnabled(true)
                .setMaximumMemory(BOUND),
            cache -> {
              for (int key = 0; cache.statistics().evictions() <= key / 2; ) {
                for (int end = key + 100; key < end; key++) {
                  cache.put(key, value.maker.apply(key));
                }
              }
            });
    return String.format(Locale.ROOT, "%+.1f%%", 100.0 * (BOUND - retained) / retained);
  }

  private static String curve(int bound, boolean detailed) {
    return Long.toString(
        (observed(bound, detailed, true) - observed(bound, detailed, false)) / 1000);
  }

  private static long observed(int bound, boolean detailed, boolean curve) {
    return retained(
        new EscapementConfiguration<Integer, Object>()
            .setMaximumSize(bound)
            .setHitRateCurveEnabled(curve),
        cache -> {
          Random random = new Random(1);
          EntryOptions options =
              detailed
                  ? EntryOptions.expiringAfter(Duration.ofHours(1)).withTags("a", "b", "c")
                  : EntryOptions.defaults();
          for (int read = 0; read < 20 * bound; read++) {
            cache.get(random.nextInt(20 * bound), options, key -> key);
          }
        });
  }

  /** Returns what closing the cache frees, which leaves out classes and whatever else stays. */
  private static long retained(
      EscapementConfiguration<Integer, Object> options,
      Consumer<EscapementCache<Integer, Object>> use) {
    try (EscapementCacheManager manager = EscapementCacheManager.builder().build()) {
      manager.createCache("measured", options);
      use.accept(manager.getOrCreateCache("measured"));
      long full = Heap.live();
      manager.destroyCache("measured");
      return full - Heap.live();
    }
  }
}
