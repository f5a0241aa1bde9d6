package dev.escapement.range.internal;

import static dev.escapement.internal.concurrent.ThreadCounts.HITS;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.concurrent.ThreadCounts;
import dev.escapement.range.CacheInteraction;
import dev.escapement.range.RangeStatistics;
import java.time.Duration;
import java.util.concurrent.atomic.LongAdder;

/** A cache's statistics. Requests are counted without the cache's lock, and all else under it. */
public final class Counters {
  /** A quicker answer pulls the latency down by this fraction of the difference. */
  private static final int LATENCY_DECAY = 4;

  private static final int POINTS_SERVED = HITS + 1;

  private final ThreadCounts served = new ThreadCounts(2, true);
  private final LongAdder partialHits = new LongAdder();
  private final LongAdder misses = new LongAdder();
  private long pointsFetched;
  private long fetches;
  private long fetchTime;
  private long longestFetch;
  private long evictions;
  private volatile long latency;
  long failures;
  long timeouts;
  long abandoned;

  private record Snapshot(
      long hits,
      long partialHits,
      long misses,
      long pointsServed,
      long pointsFetched,
      long fetches,
      long failedFetches,
      long timedOutFetches,
      long abandonedFetches,
      Duration totalFetchTime,
      Duration longestFetchTime,
      long evictions,
      long storedItems)
      implements RangeStatistics {}

  /** Counts a full hit, and says whether it is one of a sample. */
  boolean hit(long points) {
    served.add(POINTS_SERVED, points);
    return served.hit();
  }

  void served(CacheInteraction interaction, long points) {
    served.add(POINTS_SERVED, points);
    if (interaction == CacheInteraction.FULL_HIT) {
      served.add(HITS, 1);
    } else {
      (interaction == CacheInteraction.MISS ? misses : partialHits).increment();
    }
  }

  void fetched(long points, long time) {
    fetches++;
    pointsFetched = Saturating.add(pointsFetched, points);
    fetchTime = Saturating.add(fetchTime, time);
    longestFetch = Math.max(longestFetch, time);
    long before = latency;
    latency = Math.max(time, before - (before - time) / LATENCY_DECAY);
  }

  public void evicted() {
    evictions++;
  }

  /** Returns how long the source has lately taken, in the reference clock's unit. */
  public long latency() {
    return latency;
  }

  RangeStatistics snapshot(ReferenceClock clock, long storedItems) {
    return new Snapshot(
        served.sum(HITS),
        partialHits.sum(),
        misses.sum(),
        served.sum(POINTS_SERVED),
        pointsFetched,
        fetches,
        failures,
        timeouts,
        abandoned,
        clock.toDuration(fetchTime),
        clock.toDuration(longestFetch),
        evictions,
        storedItems);
  }
}
