package dev.escapement.jcache;

import dev.escapement.EntryOptions;

/**
 * A value that its caller is computing, and that must not be stored once it is out of date. Get it
 * from {@link EscapementCache#beginLoad}. It is thread-safe. Only Escapement implements this
 * interface.
 *
 * @param <V> the type of the value
 */
public interface PendingLoad<V> extends AutoCloseable {
  /**
   * Stores the value and ends this load, unless the key was written or removed, or one of the
   * value's tags was removed, since the load began. The cache's writer is not called.
   *
   * @return whether it was stored, which after an earlier call or closing it is not
   */
  default boolean store(V value, EntryOptions options) {
    return defer(value, options).commit();
  }

  /**
   * As {@link #store}, but the value is only taken now, and stored when the result is committed.
   */
  PendingWrite<V> defer(V value, EntryOptions options);

  /** As {@link #close}, and counts a load that has failed. */
  void fail();

  /**
   * Ends this load without a value, if it has not ended. This does not block. A load that is never
   * ended leaks nothing, but with a remote tier other loaders of its key wait out its lease.
   */
  @Override
  void close();
}
