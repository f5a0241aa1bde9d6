package dev.escapement.cache;

import java.time.Duration;
import java.util.function.BiFunction;

/**
 * Computes lifetimes from keys and values. All times are in nanoseconds, and {@link Long#MAX_VALUE}
 * does not end. To leave an entry's end where it is, return its {@code currentDuration}.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public interface Expiry<K, V> {
  /** Returns the lifetime of a new entry, or of one that has been refreshed. */
  long expireAfterCreate(K key, V value, long currentTime);

  /** Returns the lifetime of an entry whose value is replaced. */
  long expireAfterUpdate(K key, V value, long currentTime, long currentDuration);

  /** Returns the lifetime of an entry that is read. */
  long expireAfterRead(K key, V value, long currentTime, long currentDuration);

  /** Returns the rule that gives an entry its lifetime when it is created. */
  static <K, V> Expiry<K, V> creating(BiFunction<K, V, Duration> lifetime) {
    return new ComputedExpiry<>(lifetime, false, false);
  }

  /** Returns the rule that gives an entry a new lifetime with each write. */
  static <K, V> Expiry<K, V> writing(BiFunction<K, V, Duration> lifetime) {
    return new ComputedExpiry<>(lifetime, true, false);
  }

  /** Returns the rule that gives an entry a new lifetime with each write and each read. */
  static <K, V> Expiry<K, V> accessing(BiFunction<K, V, Duration> lifetime) {
    return new ComputedExpiry<>(lifetime, true, true);
  }
}
