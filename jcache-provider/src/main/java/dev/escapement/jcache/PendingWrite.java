package dev.escapement.jcache;

import org.jspecify.annotations.Nullable;

/**
 * A value that a cache has taken, and copied if it stores by value, but that no reader gets until
 * it is committed. It is thread-safe. Only Escapement implements this interface.
 *
 * @param <V> the type of the value
 */
public interface PendingWrite<V> extends AutoCloseable {
  /** Returns the value as a read would, or null once this node knows that it is out of date. */
  @Nullable V value();

  /**
   * Stores the value, unless its key was written or removed, or one of its tags was removed, since
   * its load or put began.
   *
   * @return whether it was stored, which after an earlier call or closing it is not
   */
  boolean commit();

  /** Drops the value, unless it was committed. */
  @Override
  void close();
}
