package dev.escapement.benchmarks.ranges;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.escapement.range.Consistency;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCache;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import dev.escapement.range.visited.VisitedPlacesCache;
import dev.escapement.range.window.SlidingWindowCache;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** Hits and stores of the range caches, in nanoseconds. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls setUp.
public class RangeBenchmark {
  private static final Duration LIFETIME = Duration.ofMinutes(10);
  static final RangeSource<Long, Long> POINTS =
      range ->
          RangeChunk.of(
              range, LongStream.rangeClosed(range.first(), range.last()).boxed().toList());

  /** A window, and Caffeine, that hold the same items. */
  @State(Scope.Thread)
  public static class Items {
    @Param("1000")
    public int size;

    RangeCache<Long, Long> window;
    Range<Long> range;
    LoadingCache<Long, Long> caffeine;
    List<Long> keys;

    @Setup
    public void setUp() {
      range = Range.closed(1000L, 999L + size);
      window =
          SlidingWindowCache.builder(POINTS, Domains.longs()).expireAfterWrite(LIFETIME).build();
      keys = window.get(range, Consistency.STRONG).items();
      caffeine =
          Caffeine.newBuilder().maximumSize(7L * size).expireAfterWrite(LIFETIME).build(key -> key);
      keys.forEach(key -> caffeine.put(key, key));
    }
  }

  /** Segments of 10 items, 100 points apart. */
  @State(Scope.Thread)
  public static class Places {
    @Param("1000")
    public int size;

    final SplittableRandom random = new SplittableRandom(1);
    RangeCache<Long, Long> cache;

    @Setup
    public void setUp() {
      cache =
          VisitedPlacesCache.builder(POINTS, Domains.longs())
              .maxSegments(size)
              .expireAfterWrite(LIFETIME)
              .build();
      LongStream.range(0, size).forEach(this::get);
    }

    List<Long> get(long place) {
      return cache.get(Range.closed(100 * place, 100 * place + 9)).items();
    }
  }

  static long sum(Iterable<Long> items) {
    long sum = 0;
    for (long item : items) {
      sum += item;
    }
    return sum;
  }

  @Benchmark
  public List<Long> windowHit(Items state) {
    return state.window.get(state.range).items();
  }

  @Benchmark
  public long windowRead(Items state) {
    return sum(windowHit(state));
  }

  @Benchmark
  public long caffeineRead(Items state) {
    return sum(state.caffeine.getAll(state.keys).values());
  }

  @Benchmark
  public List<Long> placesHit(Places state) {
    return state.get(state.random.nextInt(state.size));
  }

  /** A miss at a random place, which stores a segment and evicts one. */
  @Benchmark
  public List<Long> placesStore(Places state) {
    return state.get(state.random.nextLong(1L << 40));
  }
}
