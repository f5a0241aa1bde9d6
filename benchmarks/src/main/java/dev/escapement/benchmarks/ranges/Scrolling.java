package dev.escapement.benchmarks.ranges;

import dev.escapement.benchmarks.support.Table;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCache;
import dev.escapement.range.RangeSource;
import dev.escapement.range.RangeStatistics;
import dev.escapement.range.window.SlidingWindowCache;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Scripted readers in real time, on the default window and on the adaptive one. */
final class Scrolling {
  private static final long FRAME_NANOS = 1_000_000_000L / 60;

  private Scrolling() {}

  static Table measure() {
    Table table =
        new Table(
            "Scrolling 100 rows, 60 times a second. A miss is any request that waits, and holds the reader up",
            "Reader",
            "Requests",
            "Misses: default",
            "adaptive",
            "Rows asked for: default",
            "adaptive");
    compare(table, "10 rows a step, 20 ms", 20, steps(900, 10, 10).toArray());
    for (int top : new int[] {20, 50, 100}) {
      int[] script =
          Stream.of(
                  steps(120, 1, top),
                  steps(60, top, top),
                  steps(60, 0, 0),
                  steps(60, -1, -top),
                  steps(60, -top, 0))
              .flatMapToInt(part -> part)
              .toArray();
      compare(table, "Up to " + top + " rows a step, stops, turns round, 100 ms", 100, script);
    }
    return table;
  }

  private static IntStream steps(int frames, int from, int to) {
    return IntStream.range(0, frames).map(frame -> from + (to - from) * frame / frames);
  }

  private record Outcome(long misses, long rows) {}

  private static void compare(Table table, String title, long latencyMillis, int[] script) {
    Outcome fixed = scroll(false, latencyMillis, script);
    Outcome adaptive = scroll(true, latencyMillis, script);
    table.row(
        title,
        "" + script.length,
        "" + fixed.misses(),
        "" + adaptive.misses(),
        Table.number((double) fixed.rows()),
        Table.number((double) adaptive.rows()));
  }

  /** Counts rows when the source is asked, so that a fetch that is given up counts too. */
  private static Outcome scroll(boolean adaptive, long latencyMillis, int[] script) {
    AtomicLong rows = new AtomicLong();
    RangeSource<Long, Long> slow =
        range -> {
          rows.addAndGet(Domains.longs().count(range));
          Thread.sleep(latencyMillis);
          return RangeBenchmark.POINTS.fetch(range);
        };
    var builder = SlidingWindowCache.builder(slow, Domains.longs());
    try (RangeCache<Long, Long> cache = (adaptive ? builder.adaptive() : builder).build()) {
      long position = 0;
      for (int step : script) {
        long next = System.nanoTime() + FRAME_NANOS;
        position += step;
        cache.get(Range.closedOpen(position, position + 100));
        LockSupport.parkNanos(next - System.nanoTime());
      }
      cache.whenIdle().join();
      RangeStatistics counts = cache.statistics();
      return new Outcome(counts.misses() + counts.partialHits(), rows.get());
    }
  }
}
