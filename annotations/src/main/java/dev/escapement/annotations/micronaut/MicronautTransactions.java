package dev.escapement.annotations.micronaut;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.annotations.internal.Transactions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Futures;
import io.micronaut.context.BeanContext;
import io.micronaut.core.async.propagation.ReactorPropagation;
import io.micronaut.core.propagation.PropagatedContext;
import io.micronaut.core.propagation.PropagatedContextElement;
import io.micronaut.core.propagation.ThreadPropagatedContextElement;
import io.micronaut.core.util.SupplierUtil;
import io.micronaut.data.connection.ConnectionStatus;
import io.micronaut.data.connection.reactive.ReactorConnectionOperations;
import io.micronaut.transaction.TransactionDefinition.Propagation;
import io.micronaut.transaction.TransactionOperations;
import io.micronaut.transaction.TransactionStatus;
import io.micronaut.transaction.reactive.ReactiveTransactionStatus;
import io.micronaut.transaction.reactive.ReactorReactiveTransactionOperations;
import io.micronaut.transaction.support.TransactionSynchronization;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/** Micronaut's transactions. Those of several data sources count as one. */
final class MicronautTransactions extends Transactions<MicronautTransactions.Parts> {
  record Parts(List<TransactionStatus<?>> blocking, List<ReactiveTransaction> reactive) {}

  /** A blocking transaction that begins extends the propagated context, which then calls this. */
  private record Watch() implements ThreadPropagatedContextElement<Boolean> {
    @Override
    public Boolean updateThreadContext() {
      Caller.lookForTransaction();
      return true;
    }

    @Override
    public void restoreThreadContext(Boolean unchanged) {}
  }

  private final Supplier<Collection<?>> managers;
  private final Supplier<Collection<?>> reactiveManagers;
  private final Supplier<Collection<?>> connections;
  private final Executor threads;

  /** What hears of the reactive transactions in each load whose method is under way. */
  private final Map<LoadFrame, Consumer<ReactiveTransaction>> loads = new ConcurrentHashMap<>();

  /**
   * Follows the managers among some beans.
   *
   * @param threads settle the caches at the end of a reactive transaction
   */
  MicronautTransactions(BeanContext beans, Executor threads) {
    this.threads = threads;
    managers = all(beans, TransactionOperations.class);
    reactiveManagers = all(beans, ReactorReactiveTransactionOperations.class);
    connections = all(beans, ReactorConnectionOperations.class);
  }

  private static Supplier<Collection<?>> all(BeanContext beans, Class<?> type) {
    return SupplierUtil.memoized(() -> beans.getBeansOfType(type));
  }

  boolean mayBeReactive() {
    return !reactiveManagers.get().isEmpty();
  }

  /** Runs a method so that the blocking transactions which it begins are seen. */
  <T extends @Nullable Object> T watching(Supplier<T> method) {
    PropagatedContext context = PropagatedContext.getOrEmpty();
    return managers.get().isEmpty() || context.find(Watch.class).isPresent()
        ? method.get()
        : context.plus(new Watch()).propagate(method);
  }

  /**
   * As {@link #watching}, for a publisher's work. Micronaut's interceptors prefer a thread's
   * context to the subscriber's, so giving the thread one could hide a reactive transaction from
   * them.
   */
  <T extends @Nullable Object> T watchingPublisher(Supplier<T> work) {
    return mayBeReactive() && !PropagatedContext.exists() ? work.get() : watching(work);
  }

  /**
   * Starts the method of this thread's load. Its result waits for the reactive transactions inside
   * it, and is not stored unless they commit.
   *
   * @param around has the transactions that the caller is in
   */
  CompletableFuture<@Nullable Object> awaitingInner(
      Caller caller,
      PropagatedContext around,
      Supplier<CompletableFuture<@Nullable Object>> method) {
    LoadFrame load = LoadFrame.current();
    if (load == null || load == caller.outer) {
      return method.get();
    }
    Set<ReactiveTransaction> seen = ConcurrentHashMap.newKeySet();
    seen.addAll(reactiveIn(ReactorPropagation.addPropagatedContext(Context.empty(), around)));
    List<ReactiveTransaction.Ending> inner = new CopyOnWriteArrayList<>();
    loads.put(
        load,
        transaction -> {
          if (seen.add(transaction)) {
            ReactiveTransaction.Ending ending = transaction.listen(ended -> {}, Runnable::run);
            if (ending == null) {
              caller.spoil();
            } else {
              inner.add(ending);
            }
          }
        });
    // An error that the method throws must take the load off the map too.
    CompletableFuture<@Nullable Object> made =
        Futures.compose(completedFuture(true), now -> method.get());
    var unused = made.whenComplete((value, failure) -> loads.remove(load));
    return Futures.compose(
        made,
        value -> {
          CompletableFuture<Boolean> all = completedFuture(true);
          for (ReactiveTransaction.Ending ending : inner) {
            all = all.thenCombine(ending.confirms(), Boolean::logicalAnd);
          }
          return all.<@Nullable Object>thenApply(
              committed -> {
                if (!committed) {
                  caller.spoil();
                  load.keepPrivate();
                }
                return value;
              });
        });
  }

  /** Takes the context of a subscriber within a load. */
  void notice(ContextView subscriber, LoadFrame load) {
    Consumer<ReactiveTransaction> listener = loads.get(load);
    if (listener != null) {
      reactiveIn(subscriber).forEach(listener);
    }
  }

  private List<ReactiveTransaction> reactiveIn(ContextView context) {
    List<ReactiveTransaction> active = new ArrayList<>(0);
    for (Object manager : reactiveManagers.get()) {
      ReactiveTransactionStatus<?> status =
          ((ReactorReactiveTransactionOperations<?>) manager).getTransactionStatus(context);
      if (status != null && !status.isCompleted()) {
        active.add(
            new ReactiveTransaction(status, openerOf(status.getConnectionStatus(), context)));
      }
    }
    return active;
  }

  private @Nullable ConnectionStatus<?> openerOf(ConnectionStatus<?> own, ContextView context) {
    if (own.isNew()) {
      return own;
    }
    for (Object source : connections.get()) {
      ConnectionStatus<?> lender =
          ((ReactorConnectionOperations<?>) source).findConnectionStatus(context).orElse(null);
      if (lender != null && lender.getConnection() == own.getConnection()) {
        return lender;
      }
    }
    return null;
  }

  @Override
  protected @Nullable Parts active() {
    if (!PropagatedContext.exists()) {
      return null;
    }
    List<TransactionStatus<?>> blocking = new ArrayList<>(1);
    for (Object manager : managers.get()) {
      TransactionStatus<?> first = begunBy((TransactionOperations<?>) manager);
      if (first != null && !first.isCompleted()) {
        blocking.add(first);
      }
    }
    List<ReactiveTransaction> reactive =
        reactiveIn(
            ReactorPropagation.addPropagatedContext(Context.empty(), PropagatedContext.get()));
    return blocking.isEmpty() && reactive.isEmpty() ? null : new Parts(blocking, reactive);
  }

  @Override
  protected boolean isReactive(Parts parts) {
    return !parts.reactive.isEmpty();
  }

  /**
   * A method that joins a transaction has a status of its own, and so has one that runs without
   * any. Only the first has one on the same connection, further out, that has begun it.
   */
  private static @Nullable TransactionStatus<?> begunBy(TransactionOperations<?> manager) {
    TransactionStatus<?> own = statusOf(manager);
    if (own == null || own.isNewTransaction()) {
      return own;
    }
    for (PropagatedContextElement element : PropagatedContext.get().getAllElements()) {
      TransactionStatus<?> outer =
          element instanceof ThreadPropagatedContextElement
              ? null
              : PropagatedContext.empty()
                  .plus(element)
                  .<@Nullable TransactionStatus<?>>propagate(() -> statusOf(manager));
      if (outer != null
          && outer.isNewTransaction()
          && !outer.isCompleted()
          && outer.getConnection() == own.getConnection()) {
        return outer;
      }
    }
    return null;
  }

  private static @Nullable TransactionStatus<?> statusOf(TransactionOperations<?> manager) {
    return manager.findTransactionStatus().orElse(null);
  }

  @Override
  protected boolean listen(Parts parts, Runnable beforeCommit, Consumer<Boolean> afterEnd) {
    AtomicInteger open = new AtomicInteger(parts.blocking.size() + parts.reactive.size());
    // Nobody is told of a rollback to a savepoint, so where there can be one, nothing is stored.
    AtomicBoolean committed =
        new AtomicBoolean(
            parts.blocking.stream()
                .noneMatch(
                    part ->
                        part.getTransactionDefinition().getPropagationBehavior()
                            == Propagation.NESTED));
    Consumer<Boolean> partEnds =
        hasCommitted -> {
          if (!hasCommitted) {
            committed.set(false);
          }
          if (open.decrementAndGet() == 0) {
            afterEnd.accept(committed.get());
          }
        };
    TransactionSynchronization ending =
        new TransactionSynchronization() {
          @Override
          public int getOrder() {
            return HIGHEST_PRECEDENCE;
          }

          @Override
          public void beforeCommit(boolean readOnly) {
            beforeCommit.run();
          }

          @Override
          public void afterCompletion(Status status) {
            partEnds.accept(status == Status.COMMITTED);
          }
        };
    parts.blocking.forEach(part -> part.registerSynchronization(ending));
    for (ReactiveTransaction part : parts.reactive) {
      if (part.listen(ended -> partEnds.accept(ended.hasCommitted()), threads) == null) {
        partEnds.accept(false);
      }
    }
    return true;
  }
}
