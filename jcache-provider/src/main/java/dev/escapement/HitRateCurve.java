package dev.escapement;

import java.util.OptionalDouble;

/**
 * What a cache's hit rate would lately have been with other bounds, as estimated at one moment.
 * Sizes are in the unit of the cache's bound: entries, weight or bytes. Only Escapement implements
 * this interface.
 *
 * <ul>
 *   <li>What counts - Gets and processors, writes, expiry, removals, tags and {@code clear}. With a
 *       remote tier, the hits are those of local copies
 *   <li>How far it looks back - About 1,000 reads for each entry, or half an hour if that is less.
 *       After a change of load that moves a hit rate by over 7 points, it starts afresh within
 *       about 30 reads for each entry
 *   <li>Its time - A sampled read takes far longer than a plain hit. So a cache with very many hits
 *       is observed in bursts, which keeps that to a few percent of one core for each manager. Each
 *       load may add some microseconds
 *   <li>Its memory - Under 1 MB a cache, outside any bound. The curves of a manager keep to 1/16 of
 *       the heap, down to about 100 KB each
 *   <li>What blurs it - Keys with equal hash codes count as one. {@code removeIf} is seen only for
 *       the entries that the real cache has. An {@code ExpiryPolicy} of your own is not asked
 *       again: the real entry's lifetime stands in
 * </ul>
 */
public interface HitRateCurve {
  /** Returns the cache's bound at that moment, or {@link Long#MAX_VALUE} if it had none. */
  long bound();

  /**
   * Returns the hit rate at a size, from 0 to 1. It is empty while the cache has seen too few
   * reads, and may be empty for sizes beyond 1/8 to 8 times the {@link #bound}.
   *
   * @throws IllegalArgumentException if the size is negative
   */
  OptionalDouble at(long size);
}
