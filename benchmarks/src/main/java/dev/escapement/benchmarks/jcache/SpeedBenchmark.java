package dev.escapement.benchmarks.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.benchmarks.support.Zipf;
import dev.escapement.jcache.EscapementCache;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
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

/** Gets and puts, in millions a second. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls setUp.
public class SpeedBenchmark {
  /** One row of the table. */
  public enum Load {
    READ("reads, expiry after write", "read"),
    ACCESS("reads, expiry after access", "read"),
    STATISTICS("reads, statistics on", "read"),
    MIXED("75% reads, 25% updates", "mixed"),
    EVICT("puts that evict", "evict"),
    RECORD("by-value gets, immutable record", "read"),
    BEAN("by-value gets, mutable bean", "read"),
    ORDER("by-value gets, bean with a list and a date", "read"),
    ENTITY("by-value gets, Hibernate entity entry", "read"),
    /** The peers have no tags, and read plain entries. */
    TAGGED("reads, 3 tags an entry", "read");

    final String title;
    final String method;

    Load(String title, String method) {
      this.title = title;
      this.method = method;
    }

    boolean isByValue() {
      return this == RECORD || this == BEAN || this == ORDER || this == ENTITY;
    }
  }

  /** Keys that no thread has put before. */
  @State(Scope.Thread)
  public static class NewKeys {
    private static final AtomicLong THREADS = new AtomicLong();

    long next = THREADS.incrementAndGet() * 1_000_000_007L;
  }

  @Param public Peer peer;
  @Param public Load load;

  private Subject cache;
  private Integer[] draws;

  @Setup
  public void setUp() {
    // With room to spare, every peer holds every key.
    CacheSetup setup = CacheSetup.bounded(load == Load.EVICT ? Zipf.KEYS : 2L * Zipf.KEYS);
    cache =
        peer.open(
            switch (load) {
              case ACCESS -> setup.expiringAfterAccess();
              case STATISTICS -> setup.withStatistics();
              case RECORD, BEAN, ORDER, ENTITY -> setup.storingByValue();
              case READ, MIXED, EVICT, TAGGED -> setup;
            });
    Integer[] keys = IntStream.range(0, Zipf.KEYS).boxed().toArray(Integer[]::new);
    for (Integer key : keys) {
      fill(key);
    }
    cache.settle();
    draws = Zipf.draw(keys);
  }

  @SuppressWarnings("unchecked") // unwrap knows only the raw class.
  private void fill(Integer key) {
    if (load == Load.TAGGED && peer == Peer.ESCAPEMENT) {
      ((Subject.Standard) cache)
          .cache()
          .unwrap(EscapementCache.class)
          .put(
              key,
              key,
              EntryOptions.defaults().withTags("all", "brand:" + key % 100, "shelf:" + key % 1000));
    } else if (load.isByValue()) {
      cache.put(
          key,
          switch (load) {
            case RECORD -> Values.product(key);
            case BEAN -> new Values.Bean(Values.product(key));
            case ORDER -> new Values.Order(key);
            default -> Values.entityEntry(key);
          });
    } else {
      cache.put(key, key);
    }
  }

  @TearDown
  public void checkThatReadsWereHits() {
    if (load != Load.EVICT && Arrays.stream(draws).anyMatch(key -> cache.get(key) == null)) {
      throw new IllegalStateException(peer.title + " lost a key, so some reads were misses");
    }
    cache.close();
  }

  @Benchmark
  public @Nullable Object read(Zipf.Cursor cursor) {
    return cache.get(draws[cursor.next()]);
  }

  @Benchmark
  public @Nullable Object mixed(Zipf.Cursor cursor) {
    int position = cursor.next();
    Integer key = draws[position];
    if ((position & 3) != 0) {
      return cache.get(key);
    }
    cache.put(key, key);
    return key;
  }

  @Benchmark
  public void evict(NewKeys keys) {
    Long key = keys.next++;
    cache.put(key, key);
  }
}
