package dev.escapement.benchmarks.ranges;

import dev.escapement.benchmarks.support.Heap;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesSource;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.locks.LockSupport;

/** What 10,000 series cost in threads, memory and idle time. */
final class ManySeries {
  private static final int SERIES = 10_000;
  private static final int ITEMS = 100;
  private static final Duration IDLE = Duration.ofSeconds(5);
  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();

  /** All items are one object, so the heap grows only by what the cache adds. */
  private static final SeriesSource<String, Long, String> SOURCE =
      (key, range) ->
          RangeChunk.of(Range.closedOpen(0L, (long) ITEMS), Collections.nCopies(ITEMS, "item"));

  private ManySeries() {}

  static Table measure() {
    Table table =
        new Table(
            "10,000 series of 100 items, against the same cache with one series",
            "Each series has",
            "Threads added",
            "Bytes a series, without key and items",
            "CPU in 5 s of idling (ms)",
            "Bytes a series after its invalidation");
    measure(table, "One segment", Long.MAX_VALUE, 0);
    measure(table, "A segment and a live edge", 90, 0);
    measure(table, "Likewise, polled beyond its newest point", 90, 10);
    return table;
  }

  private static void measure(Table table, String title, long edge, long beyond) {
    String[] keys = new String[SERIES];
    for (int index = 0; index < SERIES; index++) {
      keys[index] = "symbol-" + index;
    }
    Range<Long> range = Range.closedOpen(0L, ITEMS + beyond);
    try (SeriesCache<String, Long, String> cache =
        SeriesCache.builder(SOURCE, Domains.longs())
            .maxItems(5_000_000)
            .expireAfterWrite(Duration.ofHours(1))
            .liveEdge(() -> edge, Duration.ofMinutes(10))
            .build()) {
      cache.get("first", range);
      long references = Heap.retainedBy(() -> new Object[ITEMS * SERIES]);
      long empty = Heap.live();
      int threads = THREADS.getThreadCount();
      for (String key : keys) {
        cache.get(key, range);
      }
      int added = THREADS.getThreadCount() - threads;
      long full = Heap.live();
      pause(Duration.ofSeconds(2)); // The clock parks after a second without use.
      long cpu = cpuOfOtherThreads();
      pause(IDLE);
      cpu = cpuOfOtherThreads() - cpu;
      for (String key : keys) {
        cache.invalidate(key);
      }
      table.row(
          title,
          "" + added,
          Table.number((double) (full - empty - references) / SERIES),
          Table.number(cpu / 1e6),
          Table.number((double) (Heap.live() - empty) / keys.length));
    } finally {
      Reference.reachabilityFence(keys);
    }
  }

  private static long cpuOfOtherThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread != Thread.currentThread())
        .mapToLong(thread -> Math.max(0, THREADS.getThreadCpuTime(thread.getId())))
        .sum();
  }

  private static void pause(Duration time) {
    long end = System.nanoTime() + time.toNanos();
    while (end - System.nanoTime() > 0) {
      LockSupport.parkNanos(end - System.nanoTime());
    }
  }
}
