package dev.escapement.spring.internal.cache;

import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Fences;
import dev.escapement.internal.method.OpenTransaction;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;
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
    OpenTransaction own =
        subscriber.hasKey(TransactionContext.class)
            ? current(subscriber.get(TransactionContext.class), manager)
            : null;
    if (own != null) {
      caller.join(own);
    }
  }

  /** Returns the transaction that a context is in now, and follows that from now on. */
  static @Nullable OpenTransaction current(TransactionContext context, SpringCacheManager manager) {
    var resources = new TransactionSynchronizationManager(context);
    // The branches of one chain may run on several threads.
    synchronized (context) {
      if (!resources.isSynchronizationActive() || !resources.isActualTransactionActive()) {
        return null;
      }
      OpenTransaction known = known(context, manager);
      if (known != null) {
        return known;
      }
      ReactiveTransaction own = new ReactiveTransaction(resources, manager);
      resources.registerSynchronization(own);
      resources.bindResource(own.fences, own);
      return own.state;
    }
  }

  /** Returns the transaction of a context, if it has one that has used the caches. */
  static @Nullable OpenTransaction known(TransactionContext context, SpringCacheManager manager) {
    synchronized (context) {
      return context.getResources().get(manager.callers.fences) instanceof ReactiveTransaction own
          ? own.state
          : null;
    }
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
