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

/**
 * The timestamps region. It stores none of Hibernate's timestamps, and answers with the time since
 * which this node has known a table to be unchanged. It never answers null, which means "fresh".
 */
final class TableRegion extends BaseRegion implements TimestampsRegion {
  private static final long WHOLE_TABLE = 1;

  private final Supplier<EscapementCache<String, long[]>> cache;
  private final FactorySettings settings;
  private final Map<String, SharedLocks> tables = new ConcurrentHashMap<>();

  /** The cache is asked for once the other regions exist, since it follows them to the tier. */
  TableRegion(
      RegionFactory factory,
      String name,
      Supplier<EscapementCache<String, long[]>> cache,
      FactorySettings settings) {
    super(factory, name);
    this.cache = cache;
    this.settings = settings;
  }

  /** Looks at each mapped table, so that the first result of a query counts. */
  void prepare(SessionFactoryImplementor sessions) {
    Set<String> names = new HashSet<>();
    sessions
        .getMappingMetamodel()
        .forEachEntityDescriptor(entity -> entity.visitQuerySpaces(names::add));
    sessions
        .getMappingMetamodel()
        .forEachCollectionDescriptor(role -> names.addAll(List.of(role.getCollectionSpaces())));
    names.forEach(name -> locksOf(name).unchangedSince(0));
  }

  private SharedLocks locksOf(Object table) {
    SharedLocks known = tables.get(table.toString());
    if (known != null) {
      return known;
    }
    SharedLocks made =
        new SharedLocks(cache.get(), "table:" + table, 1, settings.lockTimeoutMillis());
    return tables.computeIfAbsent(table.toString(), same -> made);
  }

  @Override
  public Object getFromCache(Object table, SharedSessionContractImplementor session) {
    SharedLocks locks = locksOf(table);
    return SessionState.of(session).holdOn(locks) == null
        ? locks.unchangedSince(0)
        : SharedLocks.UNKNOWN;
  }

  /** Hibernate calls this at each flush of a table, and once more after the transaction. */
  @Override
  public void putIntoCache(Object table, Object time, SharedSessionContractImplementor session) {
    SharedLocks locks = locksOf(table);
    Hold hold = SessionState.of(session).holdOn(locks, () -> new TableHold(locks));
    if (hold == null) {
      afterCommit(() -> locks.touch(WHOLE_TABLE));
    } else if (session.isTransactionInProgress()) {
      beforeCommit(settings.writesThroughOutage(), () -> hold.acquire(WHOLE_TABLE));
    }
  }

  @Override
  public void clear() {
    onRequest(() -> tables.values().forEach(locks -> locks.touch(WHOLE_TABLE)));
  }

  private final class TableHold extends Hold {
    TableHold(SharedLocks locks) {
      super(locks);
    }

    @Override
    void complete() {
      afterCommit(this::release);
    }
  }
}
