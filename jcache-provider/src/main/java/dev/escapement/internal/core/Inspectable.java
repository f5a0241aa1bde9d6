package dev.escapement.internal.core;

import dev.escapement.CacheInspector.Cause;
import dev.escapement.CacheInspector.TierState;
import dev.escapement.internal.history.CacheHistory;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A cache as an inspector sees it. Keys and tags are in their stored forms. The defaults are those
 * of a cache that has no keys.
 */
public interface Inspectable {
  Inspectable NOTHING = new Inspectable() {};

  /**
   * An entry, with the facts that {@code KeyFacts} has of it.
   *
   * @param names its tags and dependencies
   */
  record Found(
      List<String> places,
      @Nullable Double ageSeconds,
      @Nullable Double secondsLeft,
      @Nullable Long bytes,
      @Nullable Double loadSeconds,
      Set<String> names,
      List<String> ranges) {}

  /** Returns null unless it is being kept. */
  default @Nullable CacheHistory history() {
    return null;
  }

  /** Returns how many entries have left for each cause, or null if only its summary tells. */
  default @Nullable Map<Cause, Long> departures() {
    return null;
  }

  default @Nullable TierState tier() {
    return null;
  }

  /** Returns the entries of all levels on this node, given those on the heap. */
  default long entries(long onHeap) {
    return onHeap;
  }

  /** Returns the hit rate by its statistics, for when its curve has seen too little, or NaN. */
  default double countedHitRate() {
    return Double.NaN;
  }

  default long bytesBelowHeap() {
    return 0;
  }

  /** Returns how it stores the keys of tenants, unless it leaves that to its callers. */
  default @Nullable TenantKeys tenantKeys() {
    return null;
  }

  /** Returns the class of its keys, or null if it has none. */
  default @Nullable Class<?> keyType() {
    return null;
  }

  /** Applies what other nodes have invalidated so far, as far as it can. */
  default void catchUp() {}

  default Iterator<?> keysHere() {
    return Collections.emptyIterator();
  }

  default Iterator<?> keysInTier() {
    return Collections.emptyIterator();
  }

  /** Returns the text by which a dependency names a key, or null if none can. */
  default @Nullable String itemOf(Object key) {
    return null;
  }

  /** Returns the key that a dependency on one of its entries names, or else that same text. */
  default Object keyOfItem(String item) {
    return item;
  }

  /** Returns a key's entry. That counts as no use, and moves it nowhere. */
  default @Nullable Found find(Object key) {
    return null;
  }

  /** Removes distinct keys on all nodes, and calls no writer. */
  default void remove(List<Object> keys) {}
}
