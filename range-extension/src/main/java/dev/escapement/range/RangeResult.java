package dev.escapement.range;

import java.util.List;
import java.util.Optional;

/**
 * A cache's answer. It is immutable: nothing that the cache does later changes it. Only the caches
 * implement this interface, which may gain methods.
 *
 * @param <P> the type of the points
 * @param <T> the type of the items
 */
public interface RangeResult<P extends Comparable<? super P>, T> {
  /** Returns the closed part of the request that the source has, or nothing if it has none. */
  Optional<Range<P>> range();

  /** Returns the items of that range in order, as a list that cannot be modified. */
  List<T> items();

  /** Returns the point of each item. */
  List<P> positions();

  /** Says how much of the request the cache held. */
  CacheInteraction interaction();
}
