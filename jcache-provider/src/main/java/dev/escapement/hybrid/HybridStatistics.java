package dev.escapement.hybrid;

import java.util.Map;

/**
 * A cache's counts at one moment, since it was built. Only Escapement implements this interface.
 */
public interface HybridStatistics {
  /** Returns how many reads a local copy answered. */
  long localHits();

  /** Returns how many reads found no usable local copy. */
  long localMisses();

  /** Returns how many entries were fetched from the remote tier. */
  long remoteHits();

  /** Returns how often the remote tier had no usable entry, or could not be asked. */
  long remoteMisses();

  /** Returns how many calls of a loader gave a value. */
  long loads();

  /** Returns how many calls of a loader failed. */
  long loadFailures();

  /** Returns an estimate of the nanoseconds that the hits would have taken as loads. */
  long loadNanosSaved();

  /** Returns how many callers waited for another caller's load in this JVM. */
  long joins();

  /** Returns how many callers were given an expired value. */
  long staleHits();

  /** Returns how many local copies were dropped to keep the bound. */
  long evictions();

  /** Returns how many values were not stored since they were over the size limit. */
  long oversized();

  /** Returns how many payloads were truncated, foreign, mismatched or unreadable. */
  long rejectedPayloads();

  /** Returns how many payloads the remote tier still held after their expiry. */
  long expiredPayloads();

  /** Returns how many calls of the remote tier failed or missed their deadline. */
  long tierFaults();

  /** Returns how often all local copies were dropped, since invalidations may have been missed. */
  long logLosses();

  /** Returns how many keys and tags other nodes have invalidated. */
  long invalidationsReceived();

  /** Returns how many invalidations now wait for the remote tier to come back. */
  long pendingInvalidations();

  /**
   * Returns the hits of both tiers by tag, if switched on. The empty name sums the tags beyond the
   * bound.
   */
  Map<String, Long> hitsByTag();

  /** Returns the loads by tag, as {@link #hitsByTag} does. */
  Map<String, Long> loadsByTag();
}
