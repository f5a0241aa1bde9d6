package dev.escapement.cache;

import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import java.util.Collection;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A cache from {@link Escapement#newBuilder}. It is thread-safe, and holds no null. Only Escapement
 * implements this interface.
 *
 * <p>A key has one load at a time, and other callers wait for its value or its exception. A write
 * or removal during a load does not wait, and wins: the loaded value is returned and not stored.
 *
 * @param <K> the type of keys
 * @param <V> the type of values, which is nullable if a loader may find none
 */
public interface Cache<K, V extends @Nullable Object> {
  /** Returns the key's value, or null if it has none. */
  @Nullable V getIfPresent(K key);

  /**
   * Returns the key's value, and loads it on this thread if there is none. What the loader throws
   * arrives as it is. A null result is returned and not stored.
   */
  default V get(K key, Function<? super K, ? extends V> loader) {
    return get(key, EntryOptions.defaults(), loader);
  }

  /** As {@link #get(Object, Function)}, with options such as a lifetime, tags or a timeout. */
  V get(K key, EntryOptions options, Function<? super K, ? extends V> loader);

  /** Returns the values that some keys have, in their order. */
  Map<K, @NonNull V> getAllPresent(Iterable<? extends K> keys);

  /**
   * Returns the values of some keys in their order, with one call of the loader for those that are
   * neither present nor being loaded. Keys that it leaves out are left out, and keys that it adds
   * are ignored.
   */
  default Map<K, @NonNull V> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends @NonNull V>> loader) {
    return getAll(keys, EntryOptions.defaults(), loader);
  }

  /** As {@link #getAll(Iterable, Function)}, with options. */
  Map<K, @NonNull V> getAll(
      Iterable<? extends K> keys,
      EntryOptions options,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends @NonNull V>> loader);

  /** Stores a value. */
  default void put(K key, @NonNull V value) {
    put(key, value, EntryOptions.defaults());
  }

  /** Stores a value, with options such as a lifetime or tags. */
  void put(K key, @NonNull V value, EntryOptions options);

  /** Stores several values. If one is refused, none is stored. */
  void putAll(Map<? extends K, ? extends @NonNull V> values);

  /** Removes a key. */
  void invalidate(K key);

  /** Removes several keys. */
  void invalidateAll(Iterable<? extends K> keys);

  /** Removes every entry. */
  void invalidateAll();

  /**
   * Removes every entry with the tag, at once and in constant time. No load in flight whose value
   * has it is stored.
   */
  default void removeTag(String tag) {
    removeTags(Collections.singleton(tag));
  }

  /** Removes every entry that has one or more of the tags, as {@link #removeTag} does. */
  void removeTags(Collection<String> tags);

  /** Returns the tags and times of the key's entry. This does not count as an access. */
  Optional<EntryMetadata> metadata(K key);

  /**
   * Returns the number of living entries in this JVM. It is exact unless other threads are writing.
   */
  long estimatedSize();

  /**
   * Returns a view whose changes are the cache's. Its operations on one key are atomic, and neither
   * load nor count as hits or misses. Its iterators never fail for a concurrent change. In a
   * transaction, {@code put} waits for the commit as {@link #put} does, and so is not atomic.
   */
  ConcurrentMap<K, @NonNull V> asMap();

  /** Returns the counts so far. */
  CacheStats stats();

  /**
   * Returns what the hit rate would lately have been with other bounds.
   *
   * @throws IllegalStateException unless the curve is {@linkplain Escapement#hitRateCurve enabled}
   */
  HitRateCurve hitRateCurve();

  /** Changes the bound, in its own unit. The new bound holds when this returns. */
  void resize(long maximum);

  /**
   * Drops the entries that have expired or lost a tag, and tells the listeners on this thread. That
   * otherwise happens in the background.
   */
  void cleanUp();

  /**
   * Drops the entries, fails the callers that wait, and lets go of the remote tier, which keeps its
   * entries. So does a persistent disk. Only a cache with a disk has to be closed, to free its
   * folder.
   */
  void close();
}
