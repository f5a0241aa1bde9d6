package dev.escapement.hibernate.internal;

import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.jcache.RemoteOptions;
import jakarta.persistence.CacheStoreMode;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Consumer;
import org.hibernate.Version;
import org.hibernate.cache.cfg.spi.DomainDataCachingConfig;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.CachedDomainDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.MappingMetamodel;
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
  private final String kind;
  final String role;
  private final long lagNanos;
  private final boolean servesThroughOutage;

  /** Null until Hibernate has built its mapping. Only removals work before. */
  private volatile @Nullable Entries entries;

  private volatile @Nullable Consumer<SharedSessionContractImplementor> endOtherMappings;

  /** When this node last wrote a row, by its id's hash. Older transactions do not read it. */
  private final AtomicLongArray writtenAt = new AtomicLongArray(RECENT);

  DataAccess(DomainRegion region, String kind, DomainDataCachingConfig config) {
    this.region = region;
    this.kind = kind;
    role = config.getNavigableRole().getFullPath();
    cache = region.cache;
    RemoteOptions remote = Regions.remoteOf(cache);
    servesThroughOutage = remote != null && remote.servesThroughOutage();
    lagNanos = Regions.lagOf(cache);
    type = config.getAccessType();
    strict = type == AccessType.READ_WRITE || type == AccessType.TRANSACTIONAL;
    if (type == AccessType.TRANSACTIONAL) {
      System.getLogger("dev.escapement")
          .log(
              System.Logger.Level.WARNING,
              role + " is cached as READ_WRITE, since Escapement takes no part in transactions");
    }
    for (int index = 0; index < RECENT; index++) {
      writtenAt.set(index, Long.MIN_VALUE);
    }
    locks = region.locksOf(kind, config.getNavigableRole());
  }

  /**
   * What a mapping makes of a role.
   *
   * @param keys what decides which keys a write removes
   * @param values what decides, beside that, what an entry holds
   */
  record Shape(String table, Fingerprint keys, Fingerprint values) {}

  abstract Shape shapeIn(MappingMetamodel mapping);

  final void prepare(MappingMetamodel mapping, String database, @Nullable Claims claims) {
    Shape shape = shapeIn(mapping);
    String version = Version.getVersionString();
    long keys =
        shape.keys.add(kind, role, cache.getName(), version.replaceFirst("\\..*", "")).hash();
    Claims.Claim claim = null;
    if (claims != null) {
      endOtherMappings = session -> claims.written(session, shape.table);
      if (Regions.remoteOf(cache) != null) {
        claim = claims.claim(shape.table, keys, servesThroughOutage);
      }
    }
    entries = new Entries(cache, shape.values.add(keys, version, database).hash(), claim);
  }

  /** Lets the first transaction store its loads. */
  final void stakeClaim() {
    if (entries != null) {
      entries.tokenFor(Long.MIN_VALUE);
    }
  }

  abstract Object idOf(Object key);

  /** Hears of each read of the cache. */
  void onRead(SessionState reader, Object key, boolean hit) {}

  /** Returns how far behind the copy of a hit may be. */
  final long lag() {
    return servesThroughOutage && !cache.isTierAvailable() ? SessionState.UNBOUNDED_LAG : lagNanos;
  }

  /** Returns the time at which a value that Hibernate has loaded was right at the latest. */
  long timeOfLoad(SessionState loader, Object key) {
    return loader.timeOfDerived(key);
  }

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
    Entries stored = entries;
    if (stored == null || (state.holdOn(locks) instanceof Writes own && own.covers(key))) {
      return null;
    }
    try {
      Object cached = stored.get(key);
      boolean hit = cached != null && writtenAt.get(recentIndex(key)) <= state.start();
      onRead(state, key, hit);
      return hit ? cached : null;
    } catch (javax.cache.CacheException refused) {
      region.warn("an entry is not read", refused);
      return null;
    }
  }

  @Override
  public final boolean contains(Object key) {
    Entries stored = entries;
    return stored != null && stored.peek(key) != null;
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
    long start = timeOfLoad(state, key);
    Entries stored = entries;
    int stripe = stripeOf(key);
    HeldStripes own = state.holdOn(locks);
    if (stored == null
        || (own != null && own.touches(1L << stripe))
        || locks.isKnownChangedAfter(stripe, start)
        || !cache.isTierAvailable()) {
      return false;
    }
    try {
      return stored.load(
          key,
          value,
          start,
          session.getCacheMode().getJpaStoreMode() == CacheStoreMode.REFRESH,
          cached -> supersedes(version, cached),
          () -> locks.unchangedSince(stripe) < start);
    } catch (javax.cache.CacheException refused) {
      region.warn("an entry is not cached", refused);
      return false;
    }
  }

  private @Nullable Writes writesOf(SharedSessionContractImplementor session) {
    SessionState state = SessionState.of(session);
    return (Writes) state.holdOn(locks, () -> new Writes(state.getCachingTimestamp()));
  }

  private void beforeCommit(SharedSessionContractImplementor session, Runnable invalidation) {
    region.beforeCommit(
        SessionState.of(session),
        type == AccessType.NONSTRICT_READ_WRITE || region.settings.writesThroughOutage(),
        invalidation);
  }

  /** Removes a row, or with null all. */
  final void removeOneOrAll(SharedSessionContractImplementor session, @Nullable Object key) {
    if (key == null) {
      removeAll(session);
    } else {
      remove(session, key);
    }
  }

  /**
   * Keeps a row that is not committed out of the cache, or with null all. Only sessions of this
   * transaction can load it, and none stores while the tier is out of reach.
   */
  final void lockNewRow(SharedSessionContractImplementor session, @Nullable Object key) {
    Writes writes = writesOf(session);
    if (writes != null) {
      region.afterCommit(() -> writes.acquire(key == null ? SharedLocks.ALL : 1L << stripeOf(key)));
    }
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
    beforeCommit(session, writes == null ? () -> drop(key) : () -> writes.lock(key));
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

  /** It has no session, so the lock is taken in {@link #removeAll}. See {@link SilentWrites}. */
  @Override
  public final SoftLock lockRegion() {
    return TOKEN;
  }

  @Override
  public final void removeAll(SharedSessionContractImplementor session) {
    Writes writes = writesOf(session);
    beforeCommit(session, writes == null ? this::dropAll : writes::lockAll);
    if (endOtherMappings != null) {
      endOtherMappings.accept(session);
    }
  }

  @Override
  public final void unlockRegion(@Nullable SoftLock lock) {
    region.afterCommit(this::dropAll);
  }

  @Override
  public void evict(Object key) {
    region.onRequest(() -> drop(key));
  }

  /** The tier repeats the removal if it fails. */
  final void evictAtOnceOrLater(Object key) {
    region.afterCommit(() -> drop(key));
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
  private final class Writes extends HeldStripes {
    /** Each with what to store after the transaction. */
    final Map<Object, Optional<Object>> rows = new HashMap<>();

    /** The rows whose lock or removal has failed, so that a later write tries again. */
    final Set<Object> untold = new HashSet<>();

    final long start;
    boolean all;
    boolean allTold;

    Writes(long start) {
      super(locks);
      this.start = start;
    }

    boolean covers(Object key) {
      return all || rows.containsKey(key);
    }

    void lock(Object key) {
      if (all) {
        lockAll();
      } else if (rows.put(key, Optional.empty()) == null || untold.contains(key)) {
        untold.add(key);
        both(() -> acquire(1L << stripeOf(key)), () -> cache.remove(key));
        untold.remove(key);
      }
    }

    void lockAll() {
      if (!allTold) {
        all = true;
        rows.clear();
        both(() -> acquire(SharedLocks.ALL), cache::clear);
        allTold = true;
      }
    }

    @Override
    void complete() {
      Map<Object, PendingLoad<Object>> loads = new HashMap<>();
      long[] undisturbed = {0};
      try {
        region.afterCommit(() -> beginLoads(loads));
        region.afterCommit(() -> undisturbed[0] = release());
        if (all && undisturbed[0] != SharedLocks.ALL) {
          region.afterCommit(cache::clear);
        }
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
        if (entries != null) {
          entries.storeWritten(load, value, start);
        }
      } catch (RuntimeException refused) {
        region.warn("an entry is not cached", refused);
      }
    }
  }
}
