package dev.escapement;

/** Why a value left a cache. */
public enum RemovalCause {
  /** It was removed by key, by predicate or by {@code removeAll}. */
  REMOVED,

  /** Another value was stored under its key. */
  REPLACED,

  /** Its lifetime ended. */
  EXPIRED,

  /** The cache's bound left no room for it. */
  EVICTED,

  /** One of its tags was removed. */
  TAG_REMOVED,

  /** The cache was cleared. */
  CLEARED;

  /** {@link #REMOVED}, under the name that Caffeine gives it. */
  public static final RemovalCause EXPLICIT = REMOVED;

  /** {@link #EVICTED}, under the name that Caffeine gives it. */
  public static final RemovalCause SIZE = EVICTED;

  /** Says whether the cache let the value go by itself: for its lifetime, or for the bound. */
  public boolean wasEvicted() {
    return this == EXPIRED || this == EVICTED;
  }
}
