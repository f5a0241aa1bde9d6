package dev.escapement;

import org.jspecify.annotations.Nullable;

/**
 * Hears once of every value that leaves a cache, in the order of each key's changes.
 *
 * <p>It runs on the thread that removes the value, which for an expiry or a removed tag may be a
 * background thread. Writes to the same key wait for it. What it throws is logged.
 */
@FunctionalInterface
public interface RemovalListener<K, V extends @Nullable Object> {
  /** Receives a value that has left. */
  void onRemoval(K key, V value, RemovalCause cause);
}
