package dev.escapement.spring.internal.cache;

import dev.escapement.internal.depend.PendingChange;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.OpenTransaction;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.reactive.TransactionContext;
import org.springframework.transaction.reactive.TransactionalOperator;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Hooks;
import reactor.core.publisher.Operators;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;

/**
 * Makes a reactive transaction that of each thread, for as long as the thread passes on a signal of
 * its chain or runs a task that the chain has scheduled. So a plain call of a cache finds it,
 * though that gets no Reactor context.
 */
public final class SignalScope implements ThreadScope.Roaming {
  /** One for each application context that has reactive transactions. */
  private static final List<SpringCacheManager> MANAGERS = new CopyOnWriteArrayList<>();

  /** Spring changes it as transactions begin, end and are suspended. */
  private final TransactionContext context;

  private SignalScope(TransactionContext context) {
    this.context = context;
  }

  /**
   * Hooks into Reactor until a manager closes, if the application has reactive transactions. A
   * chain is assembled before it is put into one, so every operator has to look at its subscribers.
   */
  public static void install(SpringCacheManager manager, ListableBeanFactory beans) {
    if (beans.getBeanNamesForType(ReactiveTransactionManager.class, true, false).length == 0
        && beans.getBeanNamesForType(TransactionalOperator.class, true, false).length == 0) {
      return;
    }
    String key = "escapement-" + UUID.randomUUID();
    Function<? super Publisher<Object>, ? extends Publisher<Object>> scoping =
        Operators.liftPublisher((source, subscriber) -> scoped(subscriber));
    MANAGERS.add(manager);
    Schedulers.onScheduleHook(
        key,
        task -> ThreadScope.roaming() instanceof SignalScope scope ? () -> scope.run(task) : task);
    // What has its value at once has no thread of its own.
    Hooks.onEachOperator(
        key, operator -> operator instanceof Callable ? operator : scoping.apply(operator));
    manager.onClose.add(
        () -> {
          Hooks.resetOnEachOperator(key);
          Schedulers.resetOnScheduleHook(key);
          MANAGERS.remove(manager);
        });
  }

  private static CoreSubscriber<? super Object> scoped(CoreSubscriber<? super Object> subscriber) {
    Context given = subscriber.currentContext();
    if (!given.hasKey(TransactionContext.class)) {
      return subscriber;
    }
    SignalScope scope = new SignalScope(given.get(TransactionContext.class));
    return new Crossing(subscriber, scope::run, scope::run, () -> {}, () -> {});
  }

  private void run(Runnable task) {
    if (ThreadScope.roaming() instanceof SignalScope open && open.context.equals(context)) {
      task.run();
    } else {
      ThreadScope.runAs(this, task);
    }
  }

  /** Returns the reactive transaction that this thread is working for, if there is one. */
  static @Nullable OpenTransaction current(Callers callers) {
    if (ThreadScope.roaming() instanceof SignalScope scope) {
      for (SpringCacheManager manager : MANAGERS) {
        if (manager.callers.equals(callers)) {
          return ReactiveTransaction.current(scope.context, manager);
        }
      }
    }
    return null;
  }

  @Override
  public List<PendingChange> changes() {
    List<PendingChange> changes = new ArrayList<>(0);
    for (SpringCacheManager manager : MANAGERS) {
      OpenTransaction own = ReactiveTransaction.known(context, manager);
      PendingChange written = own == null ? null : own.written();
      if (written != null) {
        changes.add(written);
      }
    }
    return changes;
  }
}
