package dev.escapement.cache;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * As a {@link CacheLoader}, with futures. Its methods must not block, and get the cache's executor
 * for work that does.
 *
 * @param <K> the type of keys
 * @param <V> the type of values, which is nullable if a loader may find none
 */
@FunctionalInterface
public interface AsyncCacheLoader<K, V extends @Nullable Object> {
  /** As {@link CacheLoader#load}. */
  CompletableFuture<? extends V> asyncLoad(K key, Executor executor) throws Exception;

  /** As {@link CacheLoader#loadAll}. */
  default CompletableFuture<? extends Map<? extends K, ? extends @NonNull V>> asyncLoadAll(
      Set<? extends K> keys, Executor executor) throws Exception {
    Map<K, CompletableFuture<? extends V>> loads = new LinkedHashMap<>();
    for (K key : keys) {
      loads.put(key, asyncLoad(key, executor));
    }
    return LoadingFront.<K, V>all(loads);
  }

  /** As {@link CacheLoader#reload}. */
  default CompletableFuture<? extends V> asyncReload(K key, @NonNull V oldValue, Executor executor)
      throws Exception {
    return asyncLoad(key, executor);
  }
}
