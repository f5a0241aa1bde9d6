package dev.escapement.jdbc.internal.hibernate;

import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.internal.core.DatabaseTracker.Load;
import dev.escapement.jdbc.internal.track.Transactions;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.hibernate.SessionEventListener;
import org.hibernate.StatelessSession;
import org.hibernate.collection.spi.PersistentCollection;
import org.hibernate.engine.spi.PersistenceContext;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.resource.jdbc.spi.LogicalConnectionImplementor;
import org.hibernate.resource.transaction.spi.TransactionObserver;
import org.jspecify.annotations.Nullable;

/** Knows how old the entities of one session can be, and which loads use it. */
@SuppressWarnings("serial") // Hibernate serializes a session without its listeners.
final class SessionWatch implements SessionEventListener, TransactionObserver {
  /** The sessions that one load has used. */
  private static final class Uses implements Runnable {
    private final Map<SessionWatch, SessionUse> bySession = new HashMap<>(4);

    synchronized SessionUse of(SessionWatch watch, Load load) {
      return bySession.computeIfAbsent(watch, first -> new SessionUse(watch, load));
    }

    synchronized void settle(SessionWatch watch) {
      SessionUse use = bySession.remove(watch);
      if (use != null) {
        use.settle();
      }
    }

    @Override
    public synchronized void run() {
      bySession.values().forEach(SessionUse::outlast);
      bySession.clear();
    }
  }

  final Sessions sessions;
  final SharedSessionContractImplementor session;
  final long opened;
  final Predicate<Object> manages = this::manages;

  /** What its transaction has been asked to write. Null until the first such call. */
  private @Nullable Change intent;

  /** The tracker's time as of which it has read what it holds, at the earliest. */
  private long asOf;

  private boolean knowsConnection;
  private boolean rolledBack;
  private long cacheHorizon;

  /** How often it has been cleared, or closed. */
  int clearings;

  SessionWatch(Sessions sessions, SharedSessionContractImplementor session, long opened) {
    this.sessions = sessions;
    this.session = session;
    this.opened = opened;
    asOf = opened;
  }

  SessionUse useBy(Load load) {
    return load.lastStep(Uses.class, Uses::new).of(this, load);
  }

  private @Nullable SessionUse use() {
    Load load = sessions.currentLoad();
    return load == null || session instanceof StatelessSession ? null : useBy(load);
  }

  @SuppressWarnings("ReferenceEquality")
  private boolean manages(Object object) {
    if (session.isClosed()) {
      return false;
    } else if (object instanceof HibernateProxy proxy) {
      return proxy.getHibernateLazyInitializer().getSession() == session;
    }
    PersistenceContext context = session.getPersistenceContextInternal();
    return object instanceof PersistentCollection<?> collection
        ? context.getCollectionEntry(collection) != null
        : context.getEntry(object) != null;
  }

  /** Hides from this thread what the write of an entity will outdate, before it is flushed. */
  void willWrite(Object entity, Writing kind) {
    if (intent == null) {
      intent = sessions.newIntent();
    }
    if (intent != null) {
      sessions.mappings.write(intent, entity, kind, session);
    }
  }

  private void forgetIntent() {
    if (intent != null) {
      intent.discard();
    }
  }

  /** Says that a load may have got something that the session held before. */
  void handOutHeld(Load load) {
    load.readAsOf(asOf);
    Transactions transactions = transactions();
    if (transactions != null) {
      transactions.applyIsolation(load);
    }
    if (rolledBack) {
      load.keepPrivate(); // Its entities still show what was flushed.
    }
  }

  private @Nullable Transactions transactions() {
    LogicalConnectionImplementor logical = session.getJdbcCoordinator().getLogicalConnection();
    if (!logical.isPhysicallyConnected()) {
      return null;
    }
    Connection connection = logical.getPhysicalConnection();
    try {
      return connection.isWrapperFor(Transactions.class)
          ? connection.unwrap(Transactions.class)
          : null;
    } catch (SQLException broken) {
      return null; // It reads nothing either.
    }
  }

  void cleared() {
    forgetIntent();
    clearings++;
    asOf = sessions.now();
    knowsConnection = false;
    rolledBack = false;
    Load load = sessions.currentLoad();
    if (load != null) {
      load.lastStep(Uses.class, Uses::new).settle(this);
    }
  }

  @Override
  public void jdbcExecuteStatementStart() {
    if (!knowsConnection) {
      knowsConnection = true;
      Transactions transactions = transactions();
      asOf = transactions == null ? asOf : transactions.viewAsOf(asOf);
    }
    SessionUse use = use();
    if (use != null) {
      use.lookups++;
    }
  }

  @Override
  public void cacheGetStart() {
    cacheHorizon = sessions.cacheAge.horizon();
    var unused = use();
  }

  @Override
  public void cacheGetEnd(boolean hit) {
    Load load = hit ? sessions.currentLoad() : null;
    asOf = hit ? Math.min(asOf, cacheHorizon) : asOf;
    if (load == null) {
      return;
    }
    load.readAsOf(cacheHorizon);
    if (session instanceof StatelessSession) {
      load.readAnything(); // No event says what it has got.
    } else {
      useBy(load).gotCached = true;
    }
  }

  @Override
  public void transactionCompletion(boolean successful) {
    forgetIntent();
    rolledBack |=
        !successful && session.getPersistenceContextInternal().getNumberOfManagedEntities() > 0;
  }

  @Override
  public void end() {
    forgetIntent();
    Load load = sessions.currentLoad();
    if (load != null) {
      load.lastStep(Uses.class, Uses::new).settle(this);
    }
    clearings++;
    sessions.cacheAge.completed(this);
    sessions.closed(session);
  }

  @Override
  public void afterBegin() {}

  @Override
  public void beforeCompletion() {
    sessions.cacheAge.beforeCommit(this, sessions.now());
  }

  @Override
  public void afterCompletion(boolean successful, boolean delayed) {
    sessions.cacheAge.completed(this);
  }
}
