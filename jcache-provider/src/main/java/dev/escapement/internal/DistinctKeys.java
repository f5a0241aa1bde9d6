package dev.escapement.internal;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Takes the keys of a call for many. */
public final class DistinctKeys {
  private DistinctKeys() {}

  /**
   * Returns the keys in their order, each once, and out of the reach of the caller's later changes.
   */
  public static <K> List<K> of(Iterable<? extends K> keys) {
    requireNonNull(keys, "keys must not be null");
    // Other sets may tell equal keys apart. For one or two keys, Set.of has another class, and
    // little is at stake.
    boolean distinct = keys instanceof HashSet<?> || keys.getClass() == Set.of().getClass();
    Collection<K> once = distinct ? new ArrayList<>(((Set<?>) keys).size()) : new LinkedHashSet<>();
    for (K key : keys) {
      once.add(requireNonNull(key, "key must not be null"));
    }
    return once instanceof List<K> list ? list : new ArrayList<>(once);
  }
}
