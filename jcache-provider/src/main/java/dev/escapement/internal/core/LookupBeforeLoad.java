package dev.escapement.internal.core;

import org.jspecify.annotations.Nullable;

/** What a JCache cache offers to a caller that loads a missing value itself. */
public interface LookupBeforeLoad<K, V> {
  /** As {@code get}, without the warning that there is no loader for a refresh. */
  @Nullable V getBeforeLoad(K key);
}
