package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A value that its caller is computing, and that must not be stored once it is out of date. Get it
 * from {@link EscapementCache#beginLoad}. It is thread-safe. Only Escapement implements this
 * interface.
 *
 * @param <V> the type of the value
 */
public interface PendingLoad<V> extends AutoCloseable {
  /**
   * Runs code that computes the value, as a loader is run: the value comes to depend on what that
   * reads, and {@code LoadContext.current()} is that of this load.
   */
  <T extends @Nullable Object> T compute(Supplier<T> work);

  /**
   * Says that the value is the one that another load of this manager {@linkplain #compute
   * computes}.
   */
  void computedBy(PendingLoad<?> other);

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
   * ended leaks nothing, and no other load waits for it.
   */
  @Override
  void close();
}
