package dev.escapement.benchmarks.jcache;

import dev.escapement.benchmarks.jcache.CacheSetup.Feature;
import dev.escapement.benchmarks.support.Jmh;
import java.time.Duration;

/** One row of the speed table. */
public enum Load {
  READ("50,000 keys, all hits, expiry after write", "read", 50_000, 2),
  ACCESS("the same, expiry after access", "read", 50_000, 2),
  READ_16("the first, 16 threads", "read", 50_000, 16),
  LARGE("1,000,000 keys, all hits", "read", 1_000_000, 2),
  MISSES("1,000,000 keys, bound 100,000, put on a miss", "readOrPut", 1_000_000, 2),
  SHORT_LIVED("5,000 keys that live 1 s, put on a miss", "readOrPut", 5000, 2),
  EVICT("puts that all evict", "evict", 100_000, 2),
  EVICT_16("the same, 16 threads", "evict", 100_000, 16),
  RECORD("by-value gets, immutable record", "read", 65_536, 2),
  BEAN("by-value gets, mutable bean", "read", 65_536, 2),
  ORDER("by-value gets, bean with a list and a date", "read", 65_536, 2),
  ENTITY("by-value gets, Hibernate entity entry", "read", 65_536, 2);

  final String title;

  /** The method of {@link SpeedBenchmark}. */
  final String method;

  final int keys;
  final int threads;

  Load(String title, String method, int keys, int threads) {
    this.title = title;
    this.method = method;
    this.keys = keys;
    this.threads = threads;
  }

  boolean isByValue() {
    return this == RECORD || this == BEAN || this == ORDER || this == ENTITY;
  }

  boolean onlyEvicts() {
    return this == EVICT || this == EVICT_16;
  }

  boolean holdsEveryKey() {
    return !onlyEvicts() && this != MISSES && this != SHORT_LIVED;
  }

  /** Returns how long a peer runs at a stretch, with that many threads. */
  Duration turn(int running) {
    if (this == SHORT_LIVED) {
      return Duration.ofSeconds(3); // Entries are to expire while they are read, not between turns.
    }
    // Threads that share a core need time to get equal shares of it.
    return running > Runtime.getRuntime().availableProcessors() ? Duration.ofMillis(500) : Jmh.TURN;
  }

  CacheSetup setup() {
    // With room to spare, every peer holds every key.
    CacheSetup roomy = CacheSetup.bounded(2L * keys);
    return switch (this) {
      case ACCESS -> roomy.with(Feature.AFTER_ACCESS);
      case MISSES -> CacheSetup.bounded(keys / 10);
      case SHORT_LIVED -> roomy.lasting(Duration.ofSeconds(1));
      case EVICT, EVICT_16 -> CacheSetup.bounded(keys);

      default -> isByValue() ? roomy.with(Feature.BY_VALUE) : roomy;
    };
  }
}
