package dev.escapement.cache;

/**
 * A cache's counts at one moment. They are zero unless it {@linkplain Escapement#recordStats
 * records} them.
 *
 * @param hitCount how many reads found a value
 * @param missCount how many found none, whether or not they went on to load one
 * @param loadSuccessCount how many calls of a loader returned
 * @param loadFailureCount how many threw
 * @param totalLoadTime the nanoseconds that all of those took
 * @param evictionCount how many entries were dropped for the bound, or at the end of their lifetime
 * @param totalLoadTimeSaved an estimate of the nanoseconds that the hits would have taken as loads
 */
public record CacheStats(
    long hitCount,
    long missCount,
    long loadSuccessCount,
    long loadFailureCount,
    long totalLoadTime,
    long evictionCount,
    long totalLoadTimeSaved) {
  /** Returns the number of reads. */
  public long requestCount() {
    return hitCount + missCount;
  }

  /** Returns the share of reads that were hits. With no reads, it is 1. */
  public double hitRate() {
    return requestCount() == 0 ? 1 : (double) hitCount / requestCount();
  }

  /** Returns the share of reads that were misses. */
  public double missRate() {
    return requestCount() == 0 ? 0 : (double) missCount / requestCount();
  }

  /** Returns the number of calls of a loader. */
  public long loadCount() {
    return loadSuccessCount + loadFailureCount;
  }

  /** Returns the share of those that threw. */
  public double loadFailureRate() {
    return loadCount() == 0 ? 0 : (double) loadFailureCount / loadCount();
  }

  /** Returns the mean nanoseconds of a call of a loader. */
  public double averageLoadPenalty() {
    return loadCount() == 0 ? 0 : (double) totalLoadTime / loadCount();
  }

  /** Returns what was counted since an earlier moment. */
  public CacheStats minus(CacheStats earlier) {
    return new CacheStats(
        hitCount - earlier.hitCount,
        missCount - earlier.missCount,
        loadSuccessCount - earlier.loadSuccessCount,
        loadFailureCount - earlier.loadFailureCount,
        totalLoadTime - earlier.totalLoadTime,
        evictionCount - earlier.evictionCount,
        Math.max(0, totalLoadTimeSaved - earlier.totalLoadTimeSaved));
  }
}
