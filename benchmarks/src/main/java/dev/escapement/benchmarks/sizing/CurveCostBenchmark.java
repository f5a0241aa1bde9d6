package dev.escapement.benchmarks.sizing;

import dev.escapement.benchmarks.support.Zipf;
import dev.escapement.jcache.EscapementCacheManager;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Hits and misses of an expiring cache with some {@link Insight}, in millions a second. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls setUp.
public class CurveCostBenchmark {
  @Param("5000")
  public int bound;

  @Param("NOTHING")
  public Insight insight;

  private EscapementCacheManager manager;
  private Cache<Integer, Integer> cache;
  private Integer[] draws;

  @Setup
  public void setUp() {
    manager = EscapementCacheManager.builder().build();
    cache = insight.open(manager, bound);
    Integer[] keys = IntStream.range(0, bound).boxed().toArray(Integer[]::new);
    for (Integer key : keys) {
      cache.put(key, key);
    }
    draws = Zipf.draw(keys);
  }

  @TearDown
  public void tearDown() {
    manager.close();
  }

  @Benchmark
  public @Nullable Integer hit(Zipf.Cursor cursor) {
    return cache.get(draws[cursor.next()]);
  }

  @Benchmark
  public void missAndPut() {
    Integer key = ThreadLocalRandom.current().nextInt();
    if (cache.get(key) == null) {
      cache.put(key, key);
    }
  }
}
