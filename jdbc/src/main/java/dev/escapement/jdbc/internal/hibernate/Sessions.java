package dev.escapement.jdbc.internal.hibernate;

import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.internal.core.DatabaseTracker.Load;
import dev.escapement.jdbc.internal.track.Database;
import java.lang.ref.WeakReference;
import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;
import org.jspecify.annotations.Nullable;

/** The open sessions of one factory. */
final class Sessions {
  final Mappings mappings;
  final CacheAge cacheAge;

  /** Whether the factory has a second-level cache or a query cache. */
  volatile boolean usesCache;

  private final Database database;

  /** A session holds its watch. Nothing here holds one that is never closed. */
  private final Map<Object, WeakReference<SessionWatch>> watches =
      Collections.synchronizedMap(new WeakHashMap<>());

  Sessions(Database database, Mappings mappings) {
    this.database = database;
    this.mappings = mappings;
    cacheAge = new CacheAge(database);
  }

  @Nullable Load currentLoad() {
    DatabaseTracker tracker = database.tracker();
    return tracker == null ? null : tracker.currentLoad();
  }

  @Nullable Change newIntent() {
    DatabaseTracker tracker = database.tracker();
    return tracker == null ? null : tracker.newIntent();
  }

  long now() {
    DatabaseTracker tracker = database.tracker();
    return tracker == null ? 0 : tracker.now();
  }

  void opened(SharedSessionContractImplementor session, TransactionCoordinator coordinator) {
    SessionWatch watch = watch(session, now());
    if (usesCache) {
      coordinator.addObserver(watch);
    }
  }

  private SessionWatch watch(SharedSessionContractImplementor session, long asOf) {
    SessionWatch watch = new SessionWatch(this, session, asOf);
    session.getEventListenerManager().addListener(watch);
    watches.put(session, new WeakReference<>(watch));
    return watch;
  }

  void closed(SharedSessionContractImplementor session) {
    watches.remove(session);
  }

  /** A session that shares another's transaction is first heard of as it is used. */
  SessionWatch of(SharedSessionContractImplementor session) {
    SessionWatch watch = find(session);
    if (watch != null) {
      return watch;
    }
    SessionWatch parent = find(session.getJdbcCoordinator().getJdbcSessionOwner());
    return watch(session, parent == null ? 0 : parent.opened);
  }

  @SuppressWarnings("ReferenceEquality")
  void watchIfChild(SharedSessionContractImplementor session) {
    if (session.getJdbcCoordinator().getJdbcSessionOwner() != session) {
      var unused = of(session);
    }
  }

  private @Nullable SessionWatch find(Object session) {
    WeakReference<SessionWatch> known = watches.get(session);
    return known == null ? null : known.get();
  }
}
