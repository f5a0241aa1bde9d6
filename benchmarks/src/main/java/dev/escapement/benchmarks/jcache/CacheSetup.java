package dev.escapement.benchmarks.jcache;

import java.time.Duration;

/**
 * What every peer is asked to do. The lifetime is counted from a write, or else from any access.
 */
public record CacheSetup(
    long maximumSize, Duration lifetime, boolean afterAccess, boolean statistics, boolean byValue) {

  /** Returns a bounded cache by reference, whose entries last 10 minutes from their write. */
  public static CacheSetup bounded(long maximumSize) {
    return new CacheSetup(maximumSize, Duration.ofMinutes(10), false, false, false);
  }

  CacheSetup lasting(Duration time) {
    return new CacheSetup(maximumSize, time, afterAccess, statistics, byValue);
  }

  CacheSetup expiringAfterAccess() {
    return new CacheSetup(maximumSize, lifetime, true, statistics, byValue);
  }

  CacheSetup withStatistics() {
    return new CacheSetup(maximumSize, lifetime, afterAccess, true, byValue);
  }

  CacheSetup storingByValue() {
    return new CacheSetup(maximumSize, lifetime, afterAccess, statistics, true);
  }
}
