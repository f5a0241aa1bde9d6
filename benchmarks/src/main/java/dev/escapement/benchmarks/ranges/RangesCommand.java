package dev.escapement.benchmarks.ranges;

import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.range.CacheInteraction;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCache;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import dev.escapement.range.window.SlidingWindowCache;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Measures the range caches. */
@Command(
    name = "ranges",
    description = "Hits and stores of the range caches, and a scrolling reader.")
public final class RangesCommand implements Runnable {
  private static final int REQUESTS = 900;

  @Mixin private Jmh jmh = new Jmh();

  private record Case(String method, int size) {}

  @Override
  public void run() {
    Progress progress = new Progress(9);
    Table table =
        new Table(
            "Range caches (ns a call, and bytes allocated), threads: 1",
            "Comparison",
            "First",
            "Second",
            "Second / first");
    compare(
        table,
        progress,
        "Window hit: 10 and 100,000 items",
        new Case("windowHit", 10),
        new Case("windowHit", 100_000));
    compare(
        table,
        progress,
        "1,000 items read through: window and Caffeine getAll",
        new Case("windowRead", 1000),
        new Case("caffeineRead", 1000));
    compare(
        table,
        progress,
        "Places hit: 1,000 and 100,000 segments",
        new Case("placesHit", 1000),
        new Case("placesHit", 100_000));
    compare(
        table,
        progress,
        "Places store: 1,000 and 100,000 segments",
        new Case("placesStore", 1000),
        new Case("placesStore", 100_000));
    Table scrolling = progress.step("Scrolling", RangesCommand::scroll);
    table.print();
    scrolling.print();
  }

  private void compare(Table table, Progress progress, String title, Case first, Case second) {
    List<Score> scores =
        Stream.of(first, second)
            .map(
                each ->
                    progress.step(
                        each.method + " " + each.size,
                        () ->
                            jmh.run(
                                RangeBenchmark.class, each.method, 1, Map.of("size", each.size))))
            .toList();
    table.row(
        title,
        cell(scores.get(0)),
        cell(scores.get(1)),
        Table.ratio(scores.get(1).value(), scores.get(0).value()));
  }

  private static String cell(Score score) {
    return score.format() + ", " + Math.round(score.bytesPerOperation()) + " B";
  }

  private static Table scroll() {
    Queue<Long> fetched = new ConcurrentLinkedQueue<>();
    RangeSource<Long, Long> slow =
        range -> {
          Thread.sleep(20);
          RangeChunk<Long, Long> chunk = RangeBenchmark.POINTS.fetch(range);
          fetched.addAll(chunk.items());
          return chunk;
        };
    int hits = 0;
    try (RangeCache<Long, Long> cache = SlidingWindowCache.builder(slow, Domains.longs()).build()) {
      for (long request = 0; request < REQUESTS; request++) {
        long next = System.nanoTime() + 1_000_000_000L / 60;
        hits +=
            cache.get(Range.closedOpen(10 * request, 10 * request + 100)).interaction()
                    == CacheInteraction.FULL_HIT
                ? 1
                : 0;
        LockSupport.parkNanos(next - System.nanoTime());
      }
    }
    return new Table(
            "Scrolling 100 rows, 10 a step, 60 times a second, over a source that takes 20 ms",
            "Requests",
            "Full hits (%)",
            "Rows fetched twice")
        .row(
            "" + REQUESTS,
            Table.number(100.0 * hits / REQUESTS),
            "" + (fetched.size() - Set.copyOf(fetched).size()));
  }
}
