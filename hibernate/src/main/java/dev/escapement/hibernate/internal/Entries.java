package dev.escapement.hibernate.internal;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.PendingLoad;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One role's entries, each of which knows the mapping and the database that it was made for.
 *
 * <pre>
 * Object[] { long[] { stamp, claim's token, anchor }, Hibernate's value }
 * </pre>
 *
 * <p>All mappings and databases use Hibernate's key, so that any writer's removal reaches them all.
 * The first to load a row takes that key, and draws an anchor. The others store theirs beside it,
 * under the key and their stamp, where it counts only while the first is there with that anchor.
 */
final class Entries {
  private static final int STAMP = 0;
  private static final int TOKEN = 1;
  private static final int ANCHOR = 2;

  private final EscapementCache<Object, Object> cache;
  private final long stamp;
  private final Claims.@Nullable Claim claim;

  /** A local region has no claim. */
  Entries(EscapementCache<Object, Object> cache, long stamp, Claims.@Nullable Claim claim) {
    this.cache = cache;
    this.stamp = stamp;
    this.claim = claim;
  }

  /** Returns null for what release 0.2.0 or hibernate-jcache has stored. */
  private static long @Nullable [] headerOf(@Nullable Object stored) {
    return stored instanceof Object[] pair
            && pair.length == 2
            && pair[0] instanceof long[] header
            && header.length == 3
        ? header
        : null;
  }

  @Nullable Object get(Object key) {
    return valueOf(key, cache.get(key));
  }

  /** As {@link #get}, but counts no miss. */
  @Nullable Object peek(Object key) {
    return valueOf(key, present(key));
  }

  private @Nullable Object present(Object key) {
    return cache.containsKey(key) ? cache.get(key) : null;
  }

  private @Nullable Object valueOf(Object key, @Nullable Object first) {
    long[] anchor = headerOf(first);
    if (anchor == null) {
      return null;
    }
    Object own = anchor[STAMP] == stamp ? first : cache.get(List.of(key, stamp));
    long[] header = headerOf(own);
    return own instanceof Object[] pair
            && header != null
            && header[ANCHOR] == anchor[ANCHOR]
            && (claim == null || claim.isLive(header[TOKEN]))
        ? pair[1]
        : null;
  }

  /**
   * Stores a row that was loaded.
   *
   * @param start of the transaction that loaded it
   * @param refresh whether it replaces whatever any mapping has cached
   * @param newer whether it is known to be newer than a cached value
   * @param unwritten asked once a writer's removal would defeat the store
   */
  boolean load(
      Object key,
      Object value,
      long start,
      boolean refresh,
      Predicate<Object> newer,
      BooleanSupplier unwritten) {
    long token = tokenFor(start);
    if (token == Claims.NONE) {
      return false;
    }
    Object first = present(key);
    Object cached = valueOf(key, first);
    if (cached != null && !refresh && !newer.test(cached)) {
      return false;
    }
    long[] other = cached != null || refresh ? null : headerOf(first);
    long[] beside = other == null || other[STAMP] == stamp ? null : other;
    Object slot = beside == null ? key : List.of(key, stamp);
    if (beside == null ? first != null : cache.containsKey(slot)) {
      cache.remove(slot);
    }
    try (PendingLoad<Object> load = cache.beginLoad(slot)) {
      return unwritten.getAsBoolean() && store(load, token, beside, value);
    }
  }

  /** Stores the row that a transaction has written, by a load of its key. */
  void storeWritten(PendingLoad<Object> load, Object value, long start) {
    long token = tokenFor(start);
    if (token != Claims.NONE) {
      store(load, token, null, value);
    }
  }

  long tokenFor(long start) {
    return claim == null ? 1 : claim.tokenFor(start);
  }

  private boolean store(
      PendingLoad<Object> load, long token, long @Nullable [] first, Object value) {
    long anchor = first == null ? ThreadLocalRandom.current().nextLong() : first[ANCHOR];
    return load.store(
        new Object[] {new long[] {stamp, token, anchor}, value}, EntryOptions.defaults());
  }
}
