package dev.escapement.benchmarks.jcache;

import dev.escapement.benchmarks.support.Zipf;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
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

/** Calls of a cache, in millions a second. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls setUp.
public class SpeedBenchmark {
  /** One thread's place among the draws. */
  @State(Scope.Thread)
  public static class Cursor {
    int position = ThreadLocalRandom.current().nextInt();
  }

  @Param public Peer peer;
  @Param public Load load;

  private Subject cache;

  /** The keys that are asked for. */
  private Object[] draws;

  /** For each draw, the key that is stored: an equal one, but another object. */
  private Object[] twins;

  @Setup
  public void setUp() {

    cache = peer.open(load.setup());
    Object[] stored = keys();
    for (int index = 0; index < Math.min(stored.length, load.setup().maximumSize()); index++) {
      fill(stored[index], index);
    }
    cache.settle();
    if (!load.onlyEvicts()) {
      // Several draws for each key, so that the sequence is no loop that a cache could hold.
      int count = load.isByValue() ? Zipf.KEYS : Integer.highestOneBit(8 * load.keys);
      int[] indexes = Zipf.indexes(load.keys, count);
      Object[] asked = load.isByValue() ? stored : keys();
      draws = Arrays.stream(indexes).mapToObj(index -> asked[index]).toArray();
      twins = Arrays.stream(indexes).mapToObj(index -> stored[index]).toArray();
    }
  }

  /** Returns equal keys each time. */
  private Object[] keys() {
    if (load.isByValue()) {
      return IntStream.range(0, load.keys).boxed().toArray();
    }
    return new Random(2)
        .longs(load.keys, 0, 1_000_000_000_000L)
        .<Object>mapToObj(number -> load.onlyEvicts() ? (Object) number : "user:" + number)
        .toArray();
  }

  private void fill(Object key, int index) {
    switch (load) {
      case RECORD -> cache.put(key, Values.product(index));
      case BEAN -> cache.put(key, new Values.Bean(Values.product(index)));
      case ORDER -> cache.put(key, new Values.Order(index));
      case ENTITY -> cache.put(key, Values.entityEntry(index));
      default -> cache.put(key, key);
    }
  }

  @TearDown
  public void checkThatReadsWereHits() {
    if (load.holdsEveryKey()
        && Arrays.stream(draws).limit(Zipf.KEYS).anyMatch(key -> cache.get(key) == null)) {
      throw new IllegalStateException(peer.title + " lost a key, so some reads were misses");
    }
    cache.close();
  }

  private int next(Cursor cursor) {
    return cursor.position++ & (draws.length - 1);
  }

  @Benchmark
  public @Nullable Object read(Cursor cursor) {
    return cache.get(draws[next(cursor)]);
  }

  @Benchmark
  public @Nullable Object readOrPut(Cursor cursor) {
    int position = next(cursor);
    Object value = cache.get(draws[position]);
    if (value == null) {
      cache.put(twins[position], twins[position]);
    }
    return value;
  }

  @Benchmark
  public void evict() {
    Long key = ThreadLocalRandom.current().nextLong();
    cache.put(key, key);
  }
}
