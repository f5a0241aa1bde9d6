package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.internal.OneTimeWarnings;
import dev.escapement.internal.engine.EngineSettings;
import java.time.Duration;
import java.util.Optional;

/** Names each option of a cache that has no effect, once. */
final class Warnings {
  private final OneTimeWarnings warnings;
  private final CacheSizing sizing;

  Warnings(String cacheName, CacheSizing sizing) {
    this.sizing = sizing;
    warnings = new OneTimeWarnings(cacheName);
  }

  /** Looks at the options of a new cache. */
  void check(EscapementConfiguration<?, ?> options) {
    if (sizing.bound() == EngineSettings.UNBOUNDED && options.getEviction().isPresent()) {
      warnings.warn("eviction has no effect without maximumSize or maximumWeight");
    }
    if (sizing.lacksBound() && options.isHitRateCurveEnabled()) {
      warnings.warn("hitRateCurve has no effect without a bound");
    }
    if (options.getCacheWriterFactory() != null && !options.isWriteThrough()) {
      warnings.warn("the writer is never called, since writeThrough is off");
    }
    Optional<Duration> refresh = options.getRefreshAfterWrite();
    Optional<Duration> expiry = options.getExpireAfterWrite();
    if (refresh.isPresent() && expiry.isPresent() && refresh.get().compareTo(expiry.get()) >= 0) {
      warnings.warn("refreshAfterWrite has no effect on entries that expireAfterWrite ends first");
    }
  }

  /** Looks at the options of an entry. */
  void check(EntryOptions options) {
    forHybridCache("localExpiry", options.localExpiry());
    forHybridCache("jitter", options.jitter());
    forHybridCache("softTimeout", options.softTimeout());
    forHybridCache("hardTimeout", options.hardTimeout());
    forHybridCache("localTier", options.localTier());
    forHybridCache("remoteTier", options.remoteTier());
    forHybridCache("compression", options.compression());
  }

  private void forHybridCache(String option, Optional<?> value) {
    if (value.isPresent()) {
      warnings.warn(
          "the entry option " + option + " has no effect, since only a HybridCache uses it");
    }
  }

  /** Notes a read that could not refresh its entry. */
  void readWithoutLoader() {
    warnings.warn(
        "refreshAfterWrite has no effect on this read, since there is nothing to load from;"
            + " give the cache a CacheLoader, or read with get(key, loader)");
  }
}
