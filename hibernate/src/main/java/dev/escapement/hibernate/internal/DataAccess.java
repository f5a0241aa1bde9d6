package dev.escapement.hibernate.internal;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.PendingLoad;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLongArray;
import org.hibernate.CacheMode;
import org.hibernate.cache.cfg.spi.DomainDataCachingConfig;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.CachedDomainDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.cache.spi.support.AbstractReadWriteAccess;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** Reads and writes of one role. The package's description says why they are safe. */
abstract class DataAccess implements CachedDomainDataAccess {
  /** What a transaction holds is kept in its session. */
  private static final SoftLock TOKEN = new SoftLock() {};

  private static final int RECENT = 1024;

  private final DomainRegion region;
  private final EscapementCache<Object, Object> cache;
  private final SharedLocks locks;
  private final AccessType type;
  private final boolean strict;

  /** When this node last wrote a row, by its id's hash. Older transactions do not read it. */
  private final AtomicLongArray writtenAt = new AtomicLongArray(RECENT);

  DataAccess(DomainRegion region, String kind, DomainDataCachingConfig config) {
    this.region = region;
    cache = region.cache;
    type = config.getAccessType();
    strict = type == AccessType.READ_WRITE || type == AccessType.TRANSACTIONAL;
    if (type == AccessType.TRANSACTIONAL) {
      System.getLogger("dev.escapement")
          .log(
              System.Logger.Level.WARNING,
              config.getNavigableRole().getFullPath()
                  + " is cached as READ_WRITE, since Escapement takes no part in transactions");
    }
    for (int index = 0; index < RECENT; index++) {
      writtenAt.set(index, Long.MIN_VALUE);
    }
    locks = region.locksOf(kind, config.getNavigableRole());
  }

  abstract Object idOf(Object key);

  /** Says whether a row that was loaded is known to be newer than the cached one. */
  boolean supersedes(@Nullable Object version, Object cached) {
    return false;
  }

  private int stripeOf(Object key) {
    return IdHash.stripe(IdHash.of(idOf(key)));
  }

  private int recentIndex(Object key) {
    return IdHash.of(idOf(key)) & (RECENT - 1);
  }

  @Override
  public final DomainDataRegion getRegion() {
    return region;
  }

  @Override
  public final AccessType getAccessType() {
    return type;
  }

  @Override
  public final @Nullable Object get(SharedSessionContractImplementor session, Object key) {
    SessionState state = SessionState.of(session);
    if (state.holdOn(locks) instanceof Writes own && own.covers(key)) {
      return null;
    }
    try {
      Object cached = cache.get(key);
      return cached == null || isForeign(cached) || writtenAt.get(recentIndex(key)) > state.start()
          ? null
          : cached;
    } catch (javax.cache.CacheException refused) {
      region.warn("an entry is not read", refused);
      return null;
    }
  }

  /** The tier may still hold what hibernate-jcache has stored. */
  private static boolean isForeign(Object cached) {
    return cached instanceof AbstractReadWriteAccess.Lockable;
  }

  @Override
  public final boolean contains(Object key) {
    return cache.containsKey(key);
  }

  @Override
  public final boolean putFromLoad(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version,
      boolean minimalPut) {
    return putFromLoad(session, key, value, version);
  }

  @Override
  public final boolean putFromLoad(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      @Nullable Object version) {
    SessionState state = SessionState.of(session);
    long start = state.getCachingTimestamp();
    int stripe = stripeOf(key);
    Hold own = state.holdOn(locks);
    if ((own != null && own.touches(1L << stripe))
        || locks.isKnownChangedAfter(stripe, start)
        || !cache.isTierAvailable()) {
      return false;
    }
    try {
      Object cached = cache.containsKey(key) ? cache.get(key) : null;
      if (cached != null) {
        if (session.getCacheMode() != CacheMode.REFRESH
            && !isForeign(cached)
            && !supersedes(version, cached)) {
          return false;
        }
        cache.remove(key);
      }
      try (PendingLoad<Object> load = cache.beginLoad(key)) {
        return locks.unchangedSince(stripe) < start && load.store(value, EntryOptions.defaults());
      }
    } catch (javax.cache.CacheException refused) {
      region.warn("an entry is not cached", refused);
      return false;
    }
  }

  private @Nullable Writes writesOf(SharedSessionContractImplementor session) {
    return (Writes) SessionState.of(session).holdOn(locks, Writes::new);
  }

  private void beforeCommit(Runnable invalidation) {
    region.beforeCommit(!strict || region.settings.writesThroughOutage(), invalidation);
  }

  @Override
  public final SoftLock lockItem(
      SharedSessionContractImplementor session, Object key, @Nullable Object version) {
    remove(session, key);
    return TOKEN;
  }

  @Override
  public final void remove(SharedSessionContractImplementor session, Object key) {
    Writes writes = writesOf(session);
    beforeCommit(
        () -> {
          if (writes == null) {
            drop(key);
          } else {
            writes.lock(key);
          }
        });
  }

  @Override
  public final void unlockItem(
      SharedSessionContractImplementor session, Object key, @Nullable SoftLock lock) {
    written(session, key, null);
  }

  /** Notes how a transaction has left a row, to be stored once all its rows are known. */
  final boolean written(
      SharedSessionContractImplementor session, Object key, @Nullable Object value) {
    if (SessionState.of(session).holdOn(locks) instanceof Writes own && own.covers(key)) {
      Optional<Object> kept = Optional.ofNullable(strict ? value : null);
      return own.rows.replace(key, kept) != null && kept.isPresent();
    }
    region.afterCommit(() -> drop(key));
    return false;
  }

  /** It has no session, so the lock is taken in {@link #removeAll}, which follows. */
  @Override
  public final SoftLock lockRegion() {
    return TOKEN;
  }

  @Override
  public final void removeAll(SharedSessionContractImplementor session) {
    Writes writes = writesOf(session);
    beforeCommit(writes == null ? this::dropAll : writes::lockAll);
  }

  @Override
  public final void unlockRegion(@Nullable SoftLock lock) {
    region.afterCommit(this::dropAll);
  }

  @Override
  public final void evict(Object key) {
    region.onRequest(() -> drop(key));
  }

  @Override
  public final void evictAll() {
    region.onRequest(this::dropAll);
  }

  private void drop(Object key) {
    both(() -> locks.touch(1L << stripeOf(key)), () -> cache.remove(key));
  }

  private void dropAll() {
    both(() -> locks.touch(SharedLocks.ALL), cache::clear);
  }

  /** A removal that fails still holds on this node, and is repeated, so it is always tried. */
  private static void both(Runnable locking, Runnable removal) {
    try {
      locking.run();
    } finally {
      removal.run();
    }
  }

  /** The rows of this role that one transaction writes. */
  private final class Writes extends Hold {
    /** Each with what to store after the transaction. */
    final Map<Object, Optional<Object>> rows = new HashMap<>();

    boolean all;

    Writes() {
      super(locks);
    }

    boolean covers(Object key) {
      return all || rows.containsKey(key);
    }

    void lock(Object key) {
      if (!all && rows.put(key, Optional.empty()) == null) {
        both(() -> acquire(1L << stripeOf(key)), () -> cache.remove(key));
      }
    }

    void lockAll() {
      if (!all) {
        all = true;
        rows.clear(); // unlockRegion removes them with the rest.
        both(() -> acquire(SharedLocks.ALL), cache::clear);
      }
    }

    @Override
    void complete() {
      Map<Object, PendingLoad<Object>> loads = new HashMap<>();
      long[] undisturbed = {0};
      try {
        region.afterCommit(() -> beginLoads(loads));
        region.afterCommit(() -> undisturbed[0] = release());
        for (Map.Entry<Object, Optional<Object>> row : rows.entrySet()) {
          Object key = row.getKey();
          PendingLoad<Object> load = loads.get(key);
          if ((undisturbed[0] & (1L << stripeOf(key))) == 0) {
            region.afterCommit(() -> cache.remove(key));
          } else if (load != null) {
            store(load, row.getValue().orElseThrow());
          }
        }
      } finally {
        loads.values().forEach(PendingLoad::close);
      }
    }

    /** They begin before the release, so that the next writer's removal defeats them. */
    private void beginLoads(Map<Object, PendingLoad<Object>> loads) {
      long now = System.nanoTime();
      for (Map.Entry<Object, Optional<Object>> row : rows.entrySet()) {
        writtenAt.accumulateAndGet(recentIndex(row.getKey()), now, Math::max);
        if (row.getValue().isPresent() && cache.isTierAvailable()) {
          loads.put(row.getKey(), cache.beginLoad(row.getKey()));
        }
      }
    }

    private void store(PendingLoad<Object> load, Object value) {
      try {
        load.store(value, EntryOptions.defaults());
      } catch (RuntimeException refused) {
        region.warn("an entry is not cached", refused);
      }
    }
  }
}
