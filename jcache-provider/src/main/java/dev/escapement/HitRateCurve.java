package dev.escapement;

import java.util.OptionalDouble;

/**
 * What a cache's hit rate would lately have been with other bounds, as estimated at one moment.
 * Sizes are in the unit of the cache's bound: entries, weight or bytes. Only Escapement implements
 * this interface.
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
