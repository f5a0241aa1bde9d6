package dev.escapement.cache;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * Makes the values that a cache lacks. One that also implements {@link dev.escapement.ValueOptions}
 * gives each value its own lifetime or tags.
 *
 * @param <K> the type of keys
 * @param <V> the type of values, which is nullable if a loader may find none
 */
@FunctionalInterface
public interface CacheLoader<K, V extends @Nullable Object> {
  /**
   * Returns the key's value. Null is returned to the callers, and not stored. An unchecked
   * exception reaches them as it is, and a checked one inside a {@link
   * java.util.concurrent.CompletionException}.
   */
  V load(K key) throws Exception;

  /**
   * Returns the values of several keys. Override it if one call can fetch them; otherwise the cache
   * loads key by key. Keys that were not asked for are ignored.
   */
  default Map<? extends K, ? extends @NonNull V> loadAll(Set<? extends K> keys) throws Exception {
    Map<K, @NonNull V> values = new HashMap<>();
    for (K key : keys) {
      V value = load(key);
      if (value != null) {
        values.put(key, value);
      }
    }
    return values;
  }

  /**
   * Returns the value that a refresh puts in the place of the present one. Null removes the entry.
   */
  default V reload(K key, @NonNull V oldValue) throws Exception {
    return load(key);
  }
}
