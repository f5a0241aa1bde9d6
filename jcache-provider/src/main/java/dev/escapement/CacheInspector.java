package dev.escapement;

/** Looks inside the caches of a manager. */
public interface CacheInspector {
  /** Why a key has left a cache, and so why a later read of it missed. */
  enum Cause {
    /** The key was removed, or another node has written it. */
    KEY,
    /** One of its tags was removed. */
    TAG,
    /** A commit has written a row or a table that its load had read. */
    DATABASE,
    /** An entry that its load had read was written or removed. */
    DEPENDENCY,
    /** The cache was cleared. */
    CLEARED,
    /** This node may have missed an invalidation, since it could not follow the remote tier. */
    TIER_LOST,
    /** Its lifetime ended. */
    EXPIRED,
    /** The cache's bound left no room for it. */
    EVICTED,
    /** For a miss alone: this node has never had the key, or has forgotten that. */
    NOT_SEEN
  }
}
