package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Checks;
import dev.escapement.range.internal.base.Waits;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/**
 * A thread-safe, read-only cache in front of a {@link RangeSource}. Once it is closed, every method
 * but {@link #close} and {@link #statistics} throws {@link IllegalStateException}. Only the caches
 * of this library implement this interface, which may gain methods.
 *
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
public interface RangeCache<P extends Comparable<? super P>, T> extends AutoCloseable {
  /**
   * Returns the items at the points within a range. What the cache lacks is fetched on this thread,
   * unless another request is fetching it already or there is a {@link
   * RangeCacheBuilder#fetchTimeout}. A range without a point is an empty full hit.
   *
   * @throws IllegalArgumentException if the range is over {@link RangeCacheBuilder#maxRequestSpan}
   * @throws RangeSourceException if the source throws a checked exception, times out or gives a bad
   *     answer, or if this thread is interrupted before it has the items
   */
  RangeResult<P, T> get(Range<P> range);

  /**
   * As {@link #get(Range)}, and then waits for idle if the mode says so. An interrupt ends that
   * wait alone: the result is returned, the thread stays interrupted, and the work goes on.
   */
  default RangeResult<P, T> get(Range<P> range, Consistency consistency) {
    return get(range, consistency, Waits.FOREVER);
  }

  /** As {@link #get(Range, Consistency)}, but the wait for idle also ends after a real time. */
  default RangeResult<P, T> get(Range<P> range, Consistency consistency, Duration maxWait) {
    requireNonNull(consistency, "consistency");
    Checks.notNegative("maxWait", maxWait);
    RangeResult<P, T> result = get(range);
    if (consistency == Consistency.STRONG
        || (consistency == Consistency.HYBRID
            && result.interaction() != CacheInteraction.FULL_HIT)) {
      try {
        Waits.quietly(whenIdle(), maxWait);
      } catch (IllegalStateException closedMeanwhile) {
        // A closed cache has no work to wait for.
      }
    }
    return result;
  }

  /**
   * As {@link #get(Range)}, without blocking. Cancelling the future, or completing it as {@code
   * orTimeout} does, gives up the fetches that no other request waits for.
   *
   * <p>An {@link AsyncRangeSource} needs no thread. Any other is called on the {@link
   * RangeCacheBuilder#executor}, or else on up to 16 shared threads; when 10,000 fetches wait for
   * those, further ones fail with {@link java.util.concurrent.RejectedExecutionException}.
   */
  CompletableFuture<RangeResult<P, T>> getAsync(Range<P> range);

  /**
   * Forgets a range, in this cache and in every layer below it. No request that starts afterwards
   * gets what was stored or being fetched before. The point at or before the range's start is
   * included, since items between points belong to it.
   */
  void invalidate(Range<P> range);

  /** As {@link #invalidate}, for every range. */
  void invalidateAll();

  /**
   * Returns a future that completes when the background work of all earlier requests has ended, in
   * success or not. That work starts at once, without the rest of its debounce. Requests made
   * meanwhile may have caused more.
   */
  CompletableFuture<Void> whenIdle();

  /** Waits for {@link #whenIdle}. */
  default void awaitIdle() throws InterruptedException {
    Waits.await(whenIdle(), Waits.FOREVER);
  }

  /** Waits for {@link #whenIdle} up to a real time, and says whether it completed. */
  default boolean awaitIdle(Duration maxWait) throws InterruptedException {
    Checks.notNegative("maxWait", maxWait);
    return Waits.await(whenIdle(), maxWait);
  }

  /** Returns what this cache has done so far. */
  RangeStatistics statistics();

  /**
   * Returns this cache as the source of another. Lifetimes and "do not store" pass up through it,
   * and invalidations down. Only the cache on top checks {@link RangeCacheBuilder#maxRequestSpan}.
   */
  RangeSource<P, T> asSource();

  /**
   * Drops the items and the work that has not started. Requests under way still get their answers.
   * Closing again does nothing, and the source is never closed.
   */
  @Override
  void close();
}
