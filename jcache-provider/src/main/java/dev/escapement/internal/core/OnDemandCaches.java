package dev.escapement.internal.core;

import javax.cache.Cache;

/**
 * How a framework gets the caches that its annotations name. Unwrap it from a manager, which from
 * then on bounds each cache that it makes on demand, unless its file decides that.
 */
public interface OnDemandCaches {
  /**
   * Returns the cache of a name, and makes it if there is none.
   *
   * @param prefersReferences whether a cache that nobody has asked for yet is to store by
   *     reference, unless its options need copies
   */
  Cache<Object, Object> open(String name, boolean prefersReferences);
}
