package dev.escapement.internal.engine;

import dev.escapement.CacheStatistics;
import dev.escapement.internal.concurrent.HitCounter;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A cache's statistics, of which each front shows its own view. */
public final class CacheCounters {
  // Each read is one of these three.
  public final Counter hits = new Counter();
  public final Counter tierHits = new Counter();
  public final Counter misses = new Counter();

  /**
   * Entries that the tier gave, also to a refresh or after a wait; and the times that it had none.
   */
  public final Counter fetches = new Counter();

  public final Counter emptyFetches = new Counter();
  public final Counter joins = new Counter();
  public final Counter staleHits = new Counter();
  public final Counter puts = new Counter();
  public final Counter removals = new Counter();
  public final Counter evictions = new Counter();
  final Counter expirations = new Counter();
  private final Counter loads = new Counter();
  private final Counter loadFailures = new Counter();
  private final Counter loadNanos = new Counter();

  private volatile boolean enabled;

  /** Set before the cache is used, if at all. */
  public @Nullable TagCounts byTag;

  public boolean isEnabled() {
    return enabled;
  }

  public void setEnabled(boolean enabled) {
    this.enabled = enabled;
  }

  /** Counts a hit or a miss. */
  public void read(boolean found) {
    (found ? hits : misses).add(1);
  }

  /** Counts one call of a loader. */
  public void load(boolean succeeded, long nanos) {
    (succeeded ? loads : loadFailures).add(1);
    loadNanos.add(nanos);
  }

  public void reset() {
    for (Counter counter :
        new Counter[] {
          hits,
          tierHits,
          fetches,
          emptyFetches,
          joins,
          staleHits,
          misses,
          puts,
          removals,
          evictions,
          expirations,
          loads,
          loadFailures,
          loadNanos
        }) {
      counter.zero = counter.total.sum();
    }
  }

  CacheStatistics snapshot(long lateTicks) {
    return new Statistics(
        hits.sum() + tierHits.sum(),
        misses.sum(),
        puts.sum(),
        removals.sum(),
        evictions.sum(),
        expirations.sum(),
        loads.sum(),
        loadFailures.sum(),
        Duration.ofNanos(loadNanos.sum()),
        lateTicks);
  }

  /** One count, which stands still while statistics are off. */
  public final class Counter {
    private final HitCounter total = new HitCounter();
    private volatile long zero;

    public void add(long amount) {
      if (enabled) {
        total.add(amount);
      }
    }

    public long sum() {
      long start = zero;
      return total.sum() - start;
    }
  }

  private record Statistics(
      long hits,
      long misses,
      long puts,
      long removals,
      long evictions,
      long expirations,
      long loads,
      long loadFailures,
      Duration loadTime,
      long lateTicks)
      implements CacheStatistics {}
}
