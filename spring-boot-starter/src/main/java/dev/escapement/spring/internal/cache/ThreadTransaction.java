package dev.escapement.spring.internal.cache;

import dev.escapement.internal.method.Fences;
import dev.escapement.internal.method.OpenTransaction;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Follows the transaction of a thread, and settles it before anyone else hears of its end. It is
 * bound as a resource too, since Spring sorts all synchronizations for each look at them.
 */
final class ThreadTransaction implements TransactionSynchronization {
  private final Fences fences;
  private final OpenTransaction state;

  /** If this is set, its values may show another transaction's writes, and are never stored. */
  private final @Nullable List<Runnable> endOfWriterAround =
      InnerTransactions.endOfOtherManagersWriter();

  private ThreadTransaction(Fences fences) {
    this.fences = fences;
    state =
        new OpenTransaction(
            fences,
            endOfWriterAround == null
                && TransactionSynchronizationManager.isCurrentTransactionReadOnly(),
            false);
  }

  /** Returns this thread's transaction, if it has one that has used the caches. */
  static @Nullable OpenTransaction known(Fences fences) {
    return TransactionSynchronizationManager.getResource(fences) instanceof ThreadTransaction own
            && !own.state.hasEnded()
        ? own.state
        : null;
  }

  /** Returns this thread's transaction, if it has one. */
  static @Nullable OpenTransaction current(Fences fences) {
    if (!TransactionSynchronizationManager.isActualTransactionActive()
        || !TransactionSynchronizationManager.isSynchronizationActive()) {
      return null;
    }
    OpenTransaction known = known(fences);
    if (known != null) {
      return known;
    }
    ThreadTransaction own = new ThreadTransaction(fences);
    TransactionSynchronizationManager.registerSynchronization(own);
    own.resume();
    return own.state;
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public void suspend() {
    if (TransactionSynchronizationManager.getResource(fences) == this) {
      TransactionSynchronizationManager.unbindResource(fences);
    }
  }

  /** JTA may have ended an earlier transaction on another thread, and left it bound here. */
  @Override
  public void resume() {
    TransactionSynchronizationManager.unbindResourceIfPossible(fences);
    TransactionSynchronizationManager.bindResource(fences, this);
  }

  @Override
  public void savepoint(Object savepoint) {
    state.savepoint(savepoint);
  }

  @Override
  public void savepointRollback(Object savepoint) {
    state.rollBackTo(savepoint);
  }

  @Override
  public void afterCommit() {
    if (endOfWriterAround == null) {
      state.settle(true, false);
    } else {
      state.repeatEvictions();
    }
  }

  @Override
  public void afterCompletion(int status) {
    suspend();
    if (endOfWriterAround == null) {
      state.settle(status == STATUS_COMMITTED, true);
    } else {
      endOfWriterAround.add(() -> state.settle(false, true));
    }
  }
}
