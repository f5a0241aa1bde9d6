package dev.escapement;

import org.jspecify.annotations.Nullable;

/** Says how much of a cache's maximum weight an entry takes. It is asked once for each write. */
@FunctionalInterface
public interface Weigher<K, V extends @Nullable Object> {
  /** Returns the weight, zero or more. If this throws, nothing is stored. */
  int weigh(K key, V value);
}
