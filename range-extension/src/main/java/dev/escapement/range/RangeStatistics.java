package dev.escapement.range;

import java.time.Duration;

/**
 * What a range cache has done since it was built. It does not change once taken. Only the caches
 * implement this interface, which may gain methods.
 */
public interface RangeStatistics {
  /** Returns how many requests were answered from the cache alone. */
  long hits();

  /** Returns how many requests were answered partly from the cache. */
  long partialHits();

  /** Returns how many requests were answered from the source alone. */
  long misses();

  /** Returns the number of points in the ranges of all results. */
  long pointsServed();

  /** Returns the number of points that the source answered for, prefetches included. */
  long pointsFetched();

  /** Returns how many calls the source answered. A batch is one call, and so is each page. */
  long fetches();

  /** Returns how many fetches threw, gave a bad answer, found no thread or timed out. */
  long failedFetches();

  /** Returns how many of the {@link #failedFetches} timed out. */
  long timedOutFetches();

  /** Returns how many calls under way were given up, because nobody needed them any more. */
  long abandonedFetches();

  /** Returns the time that all {@link #fetches} took together. */
  Duration totalFetchTime();

  /** Returns the time of the slowest of the {@link #fetches}. */
  Duration longestFetchTime();

  /** Returns how many segments were removed to keep a limit. A window has none. */
  long evictions();

  /** Returns how many items the cache holds now. */
  long storedItems();
}
