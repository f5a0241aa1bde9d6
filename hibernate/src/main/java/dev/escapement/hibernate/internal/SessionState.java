package dev.escapement.hibernate.internal;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.hibernate.cache.CacheException;
import org.hibernate.cache.spi.CacheTransactionSynchronization;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;
import org.hibernate.resource.transaction.spi.TransactionObserver;
import org.jspecify.annotations.Nullable;

/** When a session's transaction began, and what it has written. It is the session's alone. */
final class SessionState implements CacheTransactionSynchronization {
  /** A lag that no record is old enough for, and that leaves room to calculate. */
  static final long UNBOUNDED_LAG = Long.MAX_VALUE / 2;

  private final SharedSessionContractImplementor session;
  private final long lockTimeoutNanos;
  private final @Nullable WriteEvents watcher;
  private long start = System.nanoTime();
  private boolean joined;
  private @Nullable Completion open;

  /** How far behind the copies may be from which Hibernate makes other entries. */
  private long lagNanos;

  /** The key of the collection that Hibernate is about to read from the database. */
  private @Nullable Object missed;

  /** The watcher is that of a stateless session. */
  SessionState(
      SharedSessionContractImplementor session,
      long lockTimeoutMillis,
      @Nullable WriteEvents watcher) {
    this.session = session;
    this.lockTimeoutNanos = TimeUnit.MILLISECONDS.toNanos(lockTimeoutMillis);
    this.watcher = watcher;
  }

  static SessionState of(SharedSessionContractImplementor session) {
    return (SessionState) session.getCacheTransactionSynchronization();
  }

  long start() {
    return start;
  }

  /** A session that shares another's transaction cannot tell how old its snapshot is. */
  @Override
  public long getCachingTimestamp() {
    return joined || !session.isTransactionInProgress() ? start : Long.MIN_VALUE;
  }

  @Override
  public void transactionJoined() {
    start = System.nanoTime();
    joined = true;
    lagNanos = 0;
    watch();
  }

  private void watch() {
    if (watcher != null) {
      watcher.watch(session);
    }
  }

  /** Notes a hit on a local copy, which may be behind its tier by so much. */
  void served(long lag) {
    lagNanos = Math.max(lagNanos, lag);
    missed = null;
  }

  void missed(Object key) {
    missed = key;
  }

  /**
   * Returns the time at which a collection or natural id was right at the latest. Hibernate makes
   * them also from cached query results and entities, and does not say when.
   */
  long timeOfDerived(Object key) {
    long time = getCachingTimestamp();
    return time == Long.MIN_VALUE || key.equals(missed) ? time : time - lagNanos;
  }

  @Override
  public void transactionCompleting() {}

  @Override
  public void transactionCompleted(boolean successful) {
    joined = false;
  }

  @Nullable HeldStripes holdOn(SharedLocks locks) {
    return open == null ? null : open.holds.get(locks);
  }

  /** Returns the transaction's hold, which is made if need be, or null outside a transaction. */
  @Nullable HeldStripes holdOn(SharedLocks locks, Supplier<HeldStripes> maker) {
    Completion current = completion();
    return current == null
        ? holdOn(locks)
        : current.holds.computeIfAbsent(locks, same -> maker.get());
  }

  /** Runs an action, and again after the transaction, unless that has one of the name already. */
  void nowAndAtEnd(String name, Runnable action) {
    Completion current = completion();
    if (current == null || current.actions.putIfAbsent(name, action) == null) {
      action.run();
    }
  }

  /** Fails the commit. After a read, that is only if a lock mode has raised a version. */
  void refuseCommit(CacheException refusal, boolean read) {
    Completion current = completion();
    if (current != null) {
      current.refusal = refusal;
      current.wrote |= !read;
    }
  }

  private @Nullable Completion completion() {
    watch();
    if (!session.isTransactionInProgress()) {
      return null;
    }
    TransactionCoordinator coordinator = session.getTransactionCoordinator();
    if (open != null
        && !coordinator.isTransactionActive()
        && System.nanoTime() - open.began > lockTimeoutNanos / 2) {
      // On the application's own connection no end is told. Locks time out, so new ones are needed.
      coordinator.removeObserver(open);
      open = null;
    }
    if (open == null) {
      open = new Completion(coordinator);
      coordinator.addObserver(open);
    }
    return open;
  }

  /**
   * Unlike the methods above, an observer is told in every kind of session, and after Hibernate.
   */
  private final class Completion implements TransactionObserver {
    final TransactionCoordinator coordinator;
    final Map<SharedLocks, HeldStripes> holds = new LinkedHashMap<>();
    final Map<String, Runnable> actions = new LinkedHashMap<>();
    final long began = System.nanoTime();
    @Nullable CacheException refusal;
    boolean wrote;

    Completion(TransactionCoordinator coordinator) {
      this.coordinator = coordinator;
    }

    @Override
    public void afterBegin() {}

    @Override
    public void beforeCompletion() {
      if (refusal != null && (wrote || hasRaisedAVersion())) {
        throw refusal;
      }
    }

    private boolean hasRaisedAVersion() {
      return Stream.of(session.getPersistenceContextInternal().reentrantSafeEntityEntries())
          .anyMatch(entity -> entity.getValue().getLockMode().name().endsWith("FORCE_INCREMENT"));
    }

    @Override
    public void afterCompletion(boolean successful, boolean delayed) {
      open = null;
      coordinator.removeObserver(this);
      holds.values().forEach(HeldStripes::complete);
      actions.values().forEach(Runnable::run);
    }
  }
}
