package dev.escapement.annotations.micronaut;

import dev.escapement.annotations.internal.Transactions;
import io.micronaut.context.BeanContext;
import io.micronaut.core.propagation.PropagatedContext;
import io.micronaut.core.propagation.PropagatedContextElement;
import io.micronaut.core.propagation.ThreadPropagatedContextElement;
import io.micronaut.core.util.SupplierUtil;
import io.micronaut.transaction.TransactionDefinition.Propagation;
import io.micronaut.transaction.TransactionOperations;
import io.micronaut.transaction.TransactionStatus;
import io.micronaut.transaction.support.TransactionSynchronization;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Micronaut's blocking transactions. Those of several data sources count as one. */
final class MicronautTransactions extends Transactions<List<TransactionStatus<?>>> {
  private final Supplier<Collection<?>> managers;

  private MicronautTransactions(BeanContext beans) {
    managers = SupplierUtil.memoized(() -> beans.getBeansOfType(TransactionOperations.class));
  }

  static Transactions<?> of(BeanContext beans) {
    return new MicronautTransactions(beans);
  }

  @Override
  protected @Nullable List<TransactionStatus<?>> active() {
    if (!PropagatedContext.exists()) {
      return null;
    }
    List<TransactionStatus<?>> active = new ArrayList<>(1);
    for (Object manager : managers.get()) {
      TransactionStatus<?> first = begunBy((TransactionOperations<?>) manager);
      if (first != null && !first.isCompleted()) {
        active.add(first);
      }
    }
    return active.isEmpty() ? null : active;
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
  protected boolean listen(
      List<TransactionStatus<?>> parts, Runnable beforeCommit, Consumer<Boolean> afterEnd) {
    AtomicInteger open = new AtomicInteger(parts.size());
    // Nobody is told of a rollback to a savepoint, so where there can be one, nothing is stored.
    AtomicBoolean committed =
        new AtomicBoolean(
            parts.stream()
                .noneMatch(
                    part ->
                        part.getTransactionDefinition().getPropagationBehavior()
                            == Propagation.NESTED));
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
            if (status != Status.COMMITTED) {
              committed.set(false);
            }
            if (open.decrementAndGet() == 0) {
              afterEnd.accept(committed.get());
            }
          }
        };
    parts.forEach(part -> part.registerSynchronization(ending));
    return true;
  }
}
