package dev.escapement.hibernate.internal;

import dev.escapement.jcache.EscapementCache;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.TimestampsRegion;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * The timestamps region. It stores none of Hibernate's timestamps, and answers with the time since
 * which this node has known a table to be unchanged. It never answers null, which means "fresh".
 */
final class TableRegion extends BaseRegion implements TimestampsRegion {
  private static final long WHOLE_TABLE = 1;

  private final FactorySettings settings;
  private final Map<String, Table> tables = new ConcurrentHashMap<>();

  /** The claim is for writers that have no query cache, or spell the table in another way. */
  private record Table(SharedLocks locks, Claims.@Nullable Claim claim) {
    long unchangedSince() {
      long since = locks.unchangedSince(0);
      return claim == null || since == SharedLocks.UNKNOWN ? since : Math.max(since, claim.since());
    }
  }

  /** It is asked for once the other regions exist, since it follows them to the tier. */
  private final Supplier<EscapementCache<String, long[]>> cache;

  private volatile long lagNanos;
  private volatile @Nullable Claims claims;

  TableRegion(
      RegionFactory factory,
      String name,
      Supplier<EscapementCache<String, long[]>> cache,
      FactorySettings settings) {
    super(factory, name);
    this.cache = cache;
    this.settings = settings;
  }

  /** Returns the tables that are mapped, or that a statement has named. */
  Set<String> names() {
    return tables.keySet();
  }

  /** Looks at each mapped table, so that the first result of a query counts. */
  void prepare(SessionFactoryImplementor sessions, @Nullable Claims claims) {
    this.claims = claims;
    lagNanos = Regions.lagOf(cache.get());
    Set<String> names = new HashSet<>();
    sessions
        .getMappingMetamodel()
        .forEachEntityDescriptor(entity -> entity.visitQuerySpaces(names::add));
    sessions
        .getMappingMetamodel()
        .forEachCollectionDescriptor(role -> names.addAll(List.of(role.getCollectionSpaces())));
    tables.clear(); // Any that were written during the start have no claim.
    names.stream().map(this::tableOf).toList().forEach(Table::unchangedSince);
  }

  private Table tableOf(Object name) {
    Table known = tables.get(name.toString());
    if (known != null) {
      return known;
    }
    String key = "table:" + name;
    Table made =
        new Table(
            new SharedLocks(cache.get(), key, 1, settings.lockTimeoutMillis()),
            claims == null
                ? null
                : claims.claim(name.toString(), new Fingerprint().add(key).hash(), false));
    return tables.computeIfAbsent(name.toString(), same -> made);
  }

  @Override
  public Object getFromCache(Object table, SharedSessionContractImplementor session) {
    Table known = tableOf(table);
    SessionState state = SessionState.of(session);
    state.served(lagNanos);
    return state.holdOn(known.locks) == null ? known.unchangedSince() : SharedLocks.UNKNOWN;
  }

  /** Hibernate calls this at each flush of a table, and once more after the transaction. */
  @Override
  public void putIntoCache(Object table, Object time, SharedSessionContractImplementor session) {
    SharedLocks locks = tableOf(table).locks;
    if (session.isTransactionInProgress()) {
      write(session, table.toString());
    } else if (SessionState.of(session).holdOn(locks) == null) {
      afterCommit(() -> locks.touch(WHOLE_TABLE));
    }
  }

  void write(SharedSessionContractImplementor session, String table) {
    SharedLocks locks = tableOf(table).locks;
    SessionState state = SessionState.of(session);
    HeldStripes hold = state.holdOn(locks, () -> new TableHold(locks));
    beforeCommit(
        state,
        settings.writesThroughOutage(),
        hold == null ? () -> locks.touch(WHOLE_TABLE) : () -> hold.acquire(WHOLE_TABLE));
    if (claims != null) {
      claims.written(session, table);
    }
  }

  @Override
  public void clear() {
    onRequest(() -> tables.values().forEach(table -> table.locks.touch(WHOLE_TABLE)));
  }

  private final class TableHold extends HeldStripes {
    TableHold(SharedLocks locks) {
      super(locks);
    }

    @Override
    void complete() {
      afterCommit(this::release);
    }
  }
}
