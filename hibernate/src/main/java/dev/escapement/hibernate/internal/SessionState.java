package dev.escapement.hibernate.internal;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.hibernate.cache.spi.CacheTransactionSynchronization;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;
import org.hibernate.resource.transaction.spi.TransactionObserver;
import org.jspecify.annotations.Nullable;

/** When a session's transaction began, and what it has written. It is the session's alone. */
public final class SessionState implements CacheTransactionSynchronization {
  private final SharedSessionContractImplementor session;
  private long start = System.nanoTime();
  private boolean joined;
  private @Nullable Completion open;

  public SessionState(SharedSessionContractImplementor session) {
    this.session = session;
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
  }

  @Override
  public void transactionCompleting() {}

  @Override
  public void transactionCompleted(boolean successful) {
    joined = false;
  }

  @Nullable Hold holdOn(SharedLocks locks) {
    return open == null ? null : open.holds.get(locks);
  }

  /** Returns the transaction's hold, which is made if need be, or null outside a transaction. */
  @Nullable Hold holdOn(SharedLocks locks, Supplier<Hold> maker) {
    Hold hold = holdOn(locks);
    if (hold != null || !session.isTransactionInProgress()) {
      return hold;
    }
    if (open == null) {
      open = new Completion(session.getTransactionCoordinator());
      open.coordinator.addObserver(open);
    }
    return open.holds.computeIfAbsent(locks, same -> maker.get());
  }

  /**
   * Unlike the methods above, an observer is told in every kind of session, and after Hibernate.
   */
  private final class Completion implements TransactionObserver {
    final TransactionCoordinator coordinator;
    final Map<SharedLocks, Hold> holds = new LinkedHashMap<>();

    Completion(TransactionCoordinator coordinator) {
      this.coordinator = coordinator;
    }

    @Override
    public void afterBegin() {}

    @Override
    public void beforeCompletion() {}

    @Override
    public void afterCompletion(boolean successful, boolean delayed) {
      open = null;
      coordinator.removeObserver(this);
      holds.values().forEach(Hold::complete);
    }
  }
}
