package dev.escapement.benchmarks.sizing;

import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.Member;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.time.Duration;

/** What a measured cache finds out about itself. */
public enum Insight {
  NOTHING,
  CURVE,
  /** The counts alone, as a cache without a manager keeps them. */
  STATISTICS,
  /** The counts, with the causes and rankings that a manager's cache keeps beside them. */
  INSPECTION;

  /** Makes a bounded, expiring cache in a manager that has no other. */
  <K> EscapementCache<K, Integer> open(EscapementCacheManager manager, int bound) {
    manager.createCache(
        "measured",
        new EscapementConfiguration<K, Integer>()
            .setStoreByValue(false)
            .setExpireAfterWrite(Duration.ofHours(1))
            .setMaximumSize(bound)
            .setHitRateCurveEnabled(this == CURVE)
            .setStatisticsEnabled(this == STATISTICS || this == INSPECTION));
    for (Member member : manager.unwrap(CacheGroup.class).members()) {
      if (this == STATISTICS && member instanceof CacheCore<?, ?> core) {
        core.counters.history = null;
      }
    }
    return manager.getOrCreateCache("measured");
  }
}
