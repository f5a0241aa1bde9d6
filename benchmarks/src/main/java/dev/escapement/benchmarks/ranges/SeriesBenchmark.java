package dev.escapement.benchmarks.ranges;

import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesSource;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** A hit in a series that is drawn evenly at random, in nanoseconds. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls setUp.
public class SeriesBenchmark {
  private static final SeriesSource<String, Long, Long> SOURCE =
      (key, range) -> RangeBenchmark.POINTS.fetch(range);

  /** The number of series. */
  @Param("10")
  public int size;

  /** How many segments of 100 items each series has. */
  @Param("1")
  public int segments;

  private final SplittableRandom random = new SplittableRandom(1);
  private SeriesCache<String, Long, Long> cache;
  private String[] keys;

  @Setup
  public void setUp() {
    keys = IntStream.range(0, size).mapToObj(index -> "symbol-" + index).toArray(String[]::new);
    cache =
        SeriesCache.builder(SOURCE, Domains.longs())
            .maxItems(100L * size * segments)
            .expireAfterWrite(Duration.ofMinutes(10))
            .build();
    for (long segment = 1; segment <= segments; segment++) {
      for (String key : keys) {
        cache.get(key, Range.closed(1000 * segment, 1000 * segment + 99));
      }
    }
    System.gc(); // Or the measurement would pay for moving the items to the old generation.
  }

  @Benchmark
  public List<Long> hit() {
    long first = 1000L * (1 + random.nextInt(segments)) + 20;
    return cache.get(keys[random.nextInt(size)], Range.closed(first, first + 59)).items();
  }

  @Benchmark
  public long read() {
    return RangeBenchmark.sum(hit());
  }
}
