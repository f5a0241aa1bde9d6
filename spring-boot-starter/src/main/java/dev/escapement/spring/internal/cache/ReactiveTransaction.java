package dev.escapement.spring.internal.cache;

import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Fences;
import dev.escapement.internal.method.OpenTransaction;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import org.springframework.core.Ordered;
import org.springframework.transaction.reactive.TransactionContext;
import org.springframework.transaction.reactive.TransactionSynchronization;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/** As {@link ThreadTransaction}, for the transaction of a subscriber. */
public final class ReactiveTransaction implements TransactionSynchronization, Ordered {
  private static final String HOLDER = TransactionContext.class.getName() + "Holder";

  private final TransactionSynchronizationManager resources;
  private final SpringCacheManager manager;
  private final Fences fences;
  private final OpenTransaction state;

  private ReactiveTransaction(
      TransactionSynchronizationManager resources, SpringCacheManager manager) {
    this.resources = resources;
    this.manager = manager;
    fences = manager.callers.fences;
    state = new OpenTransaction(fences, resources.isCurrentTransactionReadOnly(), true);
  }

  /** Makes a call a part of its subscriber's transaction, if there is one. */
  public static void join(ContextView subscriber, Caller caller, SpringCacheManager manager) {
    if (!subscriber.hasKey(TransactionContext.class)) {
      return;
    }
    var resources = new TransactionSynchronizationManager(subscriber.get(TransactionContext.class));
    if (!resources.isSynchronizationActive() || !resources.isActualTransactionActive()) {
      return;
    }
    ReactiveTransaction own = (ReactiveTransaction) resources.getResource(manager.callers.fences);
    if (own == null) {
      own = new ReactiveTransaction(resources, manager);
      resources.registerSynchronization(own);
      resources.bindResource(own.fences, own);
    }
    caller.join(own.state);
  }

  /** Returns a subscriber's context for work that others share, and that may outlast it. */
  public static ContextView withoutTransaction(ContextView subscriber) {
    Context rest = Context.of(subscriber).delete(TransactionContext.class);
    for (Object key : subscriber.stream().map(Map.Entry::getKey).toList()) {
      rest =
          key instanceof Class<?> type && type.getName().equals(HOLDER) ? rest.delete(key) : rest;
    }
    return rest;
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public Mono<Void> suspend() {
    return Mono.fromRunnable(() -> resources.unbindResourceIfPossible(fences));
  }

  @Override
  public Mono<Void> resume() {
    return Mono.fromRunnable(() -> resources.bindResource(fences, this));
  }

  @Override
  public Mono<Void> afterCommit() {
    return run(() -> state.settle(true, false));
  }

  @Override
  public Mono<Void> afterCompletion(int status) {
    return suspend().then(run(() -> state.settle(status == STATUS_COMMITTED, true)));
  }

  /** A fence has to come down even if no thread is free, so then this one blocks. */
  private Mono<Void> run(Runnable work) {
    return Mono.defer(
        () -> {
          if (!state.hasWork() || !manager.anyMayBlock()) {
            return Mono.fromRunnable(work);
          }
          try {
            return Mono.fromFuture(CompletableFuture.runAsync(work, manager.tierThreads()), true);
          } catch (RejectedExecutionException busy) {
            return Mono.fromRunnable(work);
          }
        });
  }
}
