package dev.escapement;

/**
 * Lets a loader give each value its own lifetime or tags, such as a token's remaining time. A
 * JCache cache looks for this interface on its {@code CacheLoader}, and on every loader that a read
 * brings.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public interface ValueOptions<K, V> {
  /**
   * Returns the options of a value that this loader has just found. With an expiry of zero, the
   * value goes to those who wait for it and is not stored.
   *
   * @param given the options of the read, or in a refresh those of the present value
   */
  EntryOptions optionsFor(K key, V value, EntryOptions given);
}
