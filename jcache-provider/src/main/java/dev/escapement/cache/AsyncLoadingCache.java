package dev.escapement.cache;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * An {@link AsyncCache} with a loader of its own. Only Escapement implements this interface.
 *
 * @param <K> the type of keys
 * @param <V> the type of values, which is nullable if a loader may find none
 */
public interface AsyncLoadingCache<K, V extends @Nullable Object> extends AsyncCache<K, V> {
  /** Returns the key's value, and loads it if there is none. */
  CompletableFuture<V> get(K key);

  /** Returns the values of some keys in their order, and loads those that have none. */
  CompletableFuture<Map<K, @NonNull V>> getAll(Iterable<? extends K> keys);

  @Override
  LoadingCache<K, V> synchronous();
}
