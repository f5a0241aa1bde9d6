package dev.escapement;

import java.time.Duration;

/** A cache's counts at one moment. Only Escapement implements this interface. */
public interface CacheStatistics {
  /** Returns how many reads found a value. */
  long hits();

  /** Returns how many reads found none, whether or not they went on to load one. */
  long misses();

  /** Returns the share of reads that were hits, from 0 to 1. With no reads, it is 0. */
  default double hitRate() {
    long reads = hits() + misses();
    return reads == 0 ? 0 : (double) hits() / reads;
  }

  /** Returns how many values callers stored. Loaded values are not among them. */
  long puts();

  /** Returns how many entries callers removed, other than by tag or by clearing. */
  long removals();

  /** Returns how many entries were dropped to keep the bound. */
  long evictions();

  /** Returns how many entries were dropped because their lifetime ended. */
  long expirations();

  /** Returns how many calls of a loader returned. */
  long loads();

  /** Returns how many calls of a loader threw. */
  long loadFailures();

  /** Returns the time spent in all calls of a loader, by the cache's clock. */
  Duration loadTime();

  /**
   * Returns an estimate of the time that the hits would have taken as loads. A bounded cache
   * without a tier samples its hits for this. Any other counts each as a load of the mean time.
   */
  Duration loadTimeSaved();

  /** Returns how many ticks of the cache's clock were late, since that clock started. */
  long lateTicks();
}
