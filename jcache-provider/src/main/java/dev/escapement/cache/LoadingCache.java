package dev.escapement.cache;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Cache} with a loader of its own. Only Escapement implements this interface.
 *
 * @param <K> the type of keys
 * @param <V> the type of values, which is nullable if a loader may find none
 */
public interface LoadingCache<K, V extends @Nullable Object> extends Cache<K, V> {
  /** Returns the key's value, and loads it if there is none. */
  V get(K key);

  /** Returns the values of some keys in their order, and loads those that have none. */
  Map<K, @NonNull V> getAll(Iterable<? extends K> keys);

  /**
   * Loads the key anew in the background, after any load that is in flight. Meanwhile reads get the
   * present value, which stays if the load fails.
   */
  CompletableFuture<V> refresh(K key);

  /** As {@link #refresh}, for several keys. */
  CompletableFuture<Map<K, @NonNull V>> refreshAll(Iterable<? extends K> keys);
}
