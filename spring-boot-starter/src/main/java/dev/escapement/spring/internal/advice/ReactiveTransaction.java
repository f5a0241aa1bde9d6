package dev.escapement.spring.internal.advice;

import dev.escapement.spring.internal.cache.Fences;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import org.springframework.core.Ordered;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.reactive.TransactionSynchronization;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import reactor.core.publisher.Mono;

/** Repeats a call's evictions when the transaction of its subscriber ends. */
final class ReactiveTransaction implements TransactionSynchronization, Ordered {
  private final Fences.Held evictions;
  private final CachedCall call;

  private ReactiveTransaction(CachedCall call) {
    this.call = call;
    this.evictions = call.holdEvictions();
  }

  /** Has the subscriber's transaction, if it has one, hold what the call evicts. */
  static Mono<Void> join(CachedCall call) {
    return TransactionSynchronizationManager.forCurrentTransaction()
        .onErrorComplete(NoTransactionException.class)
        .filter(current -> current.isSynchronizationActive() && current.isActualTransactionActive())
        .doOnNext(current -> current.registerSynchronization(new ReactiveTransaction(call)))
        .then();
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public Mono<Void> afterCommit() {
    return run(evictions::repeat);
  }

  @Override
  public Mono<Void> afterCompletion(int status) {
    return run(evictions::end);
  }

  /** A fence has to come down even if no thread is free, so then this one blocks. */
  private Mono<Void> run(Runnable work) {
    return Mono.defer(
        () -> {
          if (!call.usesTier()) {
            return Mono.fromRunnable(work);
          }
          try {
            return Mono.fromFuture(CompletableFuture.runAsync(work, call.tierThreads()), true);
          } catch (RejectedExecutionException busy) {
            return Mono.fromRunnable(work);
          }
        });
  }
}
