package dev.escapement.cache;

import dev.escapement.EntryOptions;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Cache} whose reads do not block. Only Escapement implements this interface.
 *
 * <p>Each caller has a future of its own, and cancelling it ends only that caller's wait. When all
 * have left, the load is stopped and the key is free.
 *
 * @param <K> the type of keys
 * @param <V> the type of values, which is nullable if a loader may find none
 */
public interface AsyncCache<K, V extends @Nullable Object> {
  /**
   * Returns the key's value or its load in flight, or null if it has neither. If a remote tier has
   * to be asked, or the disk for an event loop, it is the future that gives null.
   */
  @Nullable CompletableFuture<V> getIfPresent(K key);

  /** Returns the key's value, and runs the loader in the background if there is none. */
  CompletableFuture<V> get(K key, Function<? super K, ? extends V> loader);

  /** Returns the key's value, and starts the loader if there is none. That must not block. */
  default CompletableFuture<V> get(
      K key,
      BiFunction<? super K, ? super Executor, ? extends CompletableFuture<? extends V>> loader) {
    return get(key, EntryOptions.defaults(), loader);
  }

  /** As {@link #get(Object, BiFunction)}, with options such as a lifetime, tags or a timeout. */
  CompletableFuture<V> get(
      K key,
      EntryOptions options,
      BiFunction<? super K, ? super Executor, ? extends CompletableFuture<? extends V>> loader);

  /** As {@link Cache#getAll(Iterable, Function)}, with the loader run in the background. */
  CompletableFuture<Map<K, @NonNull V>> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends @NonNull V>> loader);

  /** As {@link Cache#getAll(Iterable, Function)}, with a loader that must not block. */
  CompletableFuture<Map<K, @NonNull V>> getAll(
      Iterable<? extends K> keys,
      BiFunction<
              ? super Set<? extends K>,
              ? super Executor,
              ? extends CompletableFuture<? extends Map<? extends K, ? extends @NonNull V>>>
          loader);

  /**
   * Removes the key's value, and makes a future its load. With a remote tier or a disk, this waits
   * for those as {@link Cache#put} does.
   */
  void put(K key, CompletableFuture<? extends V> value);

  /** Returns the same cache with calls that block, and with its removals and statistics. */
  Cache<K, V> synchronous();
}
