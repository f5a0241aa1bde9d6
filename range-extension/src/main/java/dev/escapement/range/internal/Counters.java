package dev.escapement.range.internal;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.HitCounter;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.range.CacheInteraction;
import dev.escapement.range.RangeStatistics;
import java.time.Duration;
import java.util.concurrent.atomic.LongAdder;

/** A cache's statistics. Requests are counted without the cache's lock, and all else under it. */
public final class Counters {
  /** A quicker answer pulls the latency down by this fraction of the difference. */
  private static final int LATENCY_DECAY = 4;

  private final HitCounter hits = new HitCounter();
  private final HitCounter pointsServed = new HitCounter();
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
    pointsServed.add(points);
    return HitCounter.isSampled(hits.increment());
  }

  void served(CacheInteraction interaction, long points) {
    pointsServed.add(points);
    if (interaction == CacheInteraction.FULL_HIT) {
      hits.add(1);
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
        hits.sum(),
        partialHits.sum(),
        misses.sum(),
        pointsServed.sum(),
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
