package dev.escapement.spring.internal.cache;

import org.jspecify.annotations.Nullable;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Repeats the evictions of a thread's transaction when it ends, before anyone else hears of that.
 */
final class ThreadTransaction implements TransactionSynchronization {
  private final Fences fences;
  private final Fences.Held evictions;

  private ThreadTransaction(Fences fences) {
    this.fences = fences;
    this.evictions = fences.begin();
  }

  /** Returns null outside a transaction, and if it has evicted nothing and is not about to. */
  static Fences.@Nullable Held evictions(Fences fences, boolean aboutToEvict) {
    if (!TransactionSynchronizationManager.isSynchronizationActive()
        || !TransactionSynchronizationManager.isActualTransactionActive()) {
      return null;
    }
    for (TransactionSynchronization each :
        TransactionSynchronizationManager.getSynchronizations()) {
      if (each instanceof ThreadTransaction own && own.fences == fences) {
        return own.evictions;
      }
    }
    if (!aboutToEvict) {
      return null;
    }
    ThreadTransaction own = new ThreadTransaction(fences);
    TransactionSynchronizationManager.registerSynchronization(own);
    return own.evictions;
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public void afterCommit() {
    evictions.repeat();
  }

  @Override
  public void afterCompletion(int status) {
    evictions.end();
  }
}
