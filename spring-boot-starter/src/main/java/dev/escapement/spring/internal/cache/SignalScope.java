package dev.escapement.spring.internal.cache;

import dev.escapement.internal.depend.PendingChange;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.OpenTransaction;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.reactive.TransactionContext;
import org.springframework.transaction.reactive.TransactionalOperator;
import reactor.core.publisher.Hooks;
import reactor.core.publisher.Operators;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;

/**
 * Makes a reactive transaction that of each thread, for as long as the thread passes on a signal of
 * its chain or runs a task that the chain has scheduled. So a plain call of a cache finds it,
 * though that gets no Reactor context.
 */
public final class SignalScope {
  /** One for each application context that has reactive transactions. */
  private static final List<SpringCacheManager> MANAGERS = new CopyOnWriteArrayList<>();

  /** Spring changes it as transactions begin, end and are suspended. */
  private final TransactionContext context;

  private final AtomicInteger cancellations = new AtomicInteger();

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
        Operators.liftPublisher((source, subscriber) -> new ScopedSubscriber(subscriber));
    MANAGERS.add(manager);
    Schedulers.onScheduleHook(
        key,
        task -> {
          SignalScope scope = ofThisThread();
          return scope == null ? task : () -> run(scope, task);
        });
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

  /**
   * Returns the scope of a subscriber, or null if it is in no transaction. A chain that a
   * transaction subscribes to on the side may hold its rows, and so is a part of it.
   */
  static @Nullable SignalScope of(Context subscriber) {
    if (!subscriber.hasKey(TransactionContext.class)) {
      return ofThisThread();
    }
    TransactionContext context = subscriber.get(TransactionContext.class);
    SignalScope known = subscriber.getOrDefault(SignalScope.class, null);
    return known != null && known.context.equals(context) ? known : new SignalScope(context);
  }

  /** Returns a context in which the operators further up find this scope. */
  Context addTo(Context subscriber) {
    return equals(subscriber.getOrDefault(SignalScope.class, null))
        ? subscriber
        : subscriber.put(SignalScope.class, this);
  }

  static @Nullable SignalScope ofThisThread() {
    return ThreadScope.roaming() instanceof Visit visit ? visit.scope() : null;
  }

  /** Runs a task in a scope, or outside all. */
  static void run(@Nullable SignalScope scope, Runnable task) {
    if (ofThisThread() == scope) {
      task.run();
    } else {
      ThreadScope.runAs(
          scope == null ? List::of : scope.new Visit(scope.cancellations.get()), task);
    }
  }

  /** Runs a signal that has crossed its cancellation. */
  void runCancelled(Runnable signal) {
    ThreadScope.runAs(new Visit(0), signal);
  }

  /**
   * Notes that this thread cancels a part of the chain, which other threads may still be running.
   * Says whether that may hold uncommitted rows.
   */
  boolean cancelling() {
    if (!context.isActualTransactionActive() || context.isCurrentTransactionReadOnly()) {
      return false;
    }
    cancellations.incrementAndGet();
    if (ThreadScope.roaming() instanceof Visit visit && equals(visit.scope())) {
      visit.knownCancellations++;
    }
    return true;
  }

  /** Returns the reactive transaction that this thread is working for, if there is one. */
  static @Nullable OpenTransaction current(Callers callers) {
    if (ThreadScope.roaming() instanceof Visit visit) {
      for (SpringCacheManager manager : MANAGERS) {
        if (manager.callers.equals(callers)) {
          return visit.transaction(manager);
        }
      }
    }
    return null;
  }

  /** One thread's stay in the scope, for a signal or a task. */
  private final class Visit implements ThreadScope.Roaming {
    /** Those that came before it, and its own. Any other may have been meant for it. */
    private int knownCancellations;

    Visit(int knownCancellations) {
      this.knownCancellations = knownCancellations;
    }

    SignalScope scope() {
      return SignalScope.this;
    }

    /**
     * A timeout or a failure rolls back without waiting for the threads that it cancels. What those
     * go on to store may be rows that were never committed.
     */
    @Nullable OpenTransaction transaction(SpringCacheManager manager) {
      OpenTransaction open = ReactiveTransaction.current(context, manager);
      if (open != null || knownCancellations == cancellations.get()) {
        return open;
      }
      OpenTransaction rolledBack = new OpenTransaction(manager.callers.fences, false, true);
      rolledBack.settle(false, true);
      return rolledBack;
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
}
