package dev.escapement.internal.engine;

import dev.escapement.CacheInspector.Cause;
import dev.escapement.CacheStatistics;
import dev.escapement.internal.concurrent.ThreadCounts;
import dev.escapement.internal.history.CacheHistory;
import dev.escapement.internal.history.Reason;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** A cache's statistics, of which each front shows its own view. */
@SuppressWarnings("EnumOrdinal") // It is only an index.
public final class CacheCounters extends ThreadCounts {
  private static final int COUNTERS = 19;

  private final List<Counter> all = new ArrayList<>(COUNTERS);

  // Each read is one of these three. The first has the number HITS.
  public final Counter hits = new Counter();
  public final Counter tierHits = new Counter();
  public final Counter misses = new Counter();

  /**
   * Entries that the tier gave, also to a refresh or after a wait; and the times that it had none.
   */
  public final Counter fetches = new Counter();

  public final Counter emptyFetches = new Counter();

  // Those of the hits that came from below the heap.
  public final Counter offHeapHits = new Counter();
  public final Counter diskHits = new Counter();

  public final Counter joins = new Counter();
  public final Counter staleHits = new Counter();
  public final Counter puts = new Counter();
  public final Counter removals = new Counter();
  public final Counter evictions = new Counter();
  final Counter expirations = new Counter();
  private final Counter loads = new Counter();
  private final Counter loadFailures = new Counter();
  private final Counter loadNanos = new Counter();

  /** The keys of bulk loads, apart from the first of each. */
  private final Counter furtherKeys = new Counter();

  private final Counter sampledHits = new Counter();
  private final Counter sampledNanos = new Counter();

  private final LongAdder[] departures = new LongAdder[Cause.values().length];

  /** Null unless the cache belongs to a manager, through which it can be inspected. */
  public volatile @Nullable CacheHistory history;

  /** Set before the cache is used, if at all. */
  public @Nullable TagCounts byTag;

  CacheCounters() {
    super(COUNTERS, false);
    for (int at = 0; at < departures.length; at++) {
      departures[at] = new LongAdder();
    }
  }

  /** Counts a hit or a miss. */
  public void read(Object key, boolean found) {
    if (found) {
      hits.add(1);
    } else {
      miss(key);
    }
  }

  public void miss(Object key) {
    if (isEnabled()) {
      misses.add(1);
      CacheHistory known = history;
      if (known != null) {
        known.missed(NodeTable.hash(key));
      }
    }
  }

  /** Counts an entry that has left this node. Where its key is not at hand, that is null. */
  public void left(@Nullable Object key, int hash, Reason reason) {
    if (isEnabled()) {
      departures[reason.cause().ordinal()].increment();
      CacheHistory known = history;
      if (known != null) {
        known.left(key, hash, reason);
      }
    }
  }

  /** Returns how many entries have left this node for a cause. It is never reset. */
  public long departures(Cause cause) {
    return departures[cause.ordinal()].sum();
  }

  /** Notes how long the load of an entry took that has now had a hit. */
  void sampleHit(long nanos) {
    sampledHits.add(1);
    sampledNanos.add(nanos);
  }

  /** Counts one call of a loader. */
  void load(boolean succeeded, long nanos, int keys) {
    (succeeded ? loads : loadFailures).add(1);
    loadNanos.add(nanos);
    if (keys > 1) {
      furtherKeys.add(keys - 1);
    }
  }

  public void reset() {
    for (Counter counter : all) {
      counter.zero = sum(counter.number);
    }
  }

  /** Returns the mean cost of the sampled hits, or without any, of the keys that were loaded. */
  private double nanosSavedByAHit() {
    long sampled = sampledHits.sum();
    return sampled > 0
        ? (double) sampledNanos.sum() / sampled
        : (double) loadNanos.sum()
            / Math.max(1, loads.sum() + loadFailures.sum() + furtherKeys.sum());
  }

  CacheStatistics snapshot(long lateTicks) {
    long allHits = hits.sum() + tierHits.sum();
    return new Statistics(
        allHits,
        misses.sum(),
        puts.sum(),
        removals.sum(),
        evictions.sum(),
        expirations.sum(),
        loads.sum(),
        loadFailures.sum(),
        Duration.ofNanos(loadNanos.sum()),
        Duration.ofNanos((long) (allHits * nanosSavedByAHit())),
        lateTicks);
  }

  /** One count, which stands still while statistics are off. */
  public final class Counter {
    private final int number = all.size();
    private volatile long zero;

    private Counter() {
      all.add(this);
    }

    public void add(long amount) {
      CacheCounters.this.add(number, amount);
    }

    public long sum() {
      long start = zero;
      return CacheCounters.this.sum(number) - start;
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
      Duration loadTimeSaved,
      long lateTicks)
      implements CacheStatistics {}
}
