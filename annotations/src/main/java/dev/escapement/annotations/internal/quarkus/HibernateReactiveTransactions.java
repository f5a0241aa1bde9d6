package dev.escapement.annotations.internal.quarkus;

import static java.util.Objects.requireNonNull;

import dev.escapement.annotations.internal.Transactions;
import io.quarkus.arc.InjectableInstance;
import io.smallrye.common.vertx.VertxContext;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import jakarta.enterprise.inject.Any;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.hibernate.reactive.mutiny.Mutiny;
import org.jspecify.annotations.Nullable;

/**
 * The transactions of Hibernate Reactive's sessions in the caller's Vert.x context. They tell
 * nobody when or how they end. So a timer looks, and none counts as committed: its results are
 * dropped, and its puts and evictions remove their keys again.
 */
@Singleton
public class HibernateReactiveTransactions extends Transactions<List<Mutiny.Transaction>> {
  private static final long LOOK_EVERY_MILLIS = 10;

  /** What the two kinds of sessions have in common. */
  private record Session(BooleanSupplier isOpen, Supplier<Mutiny.@Nullable Transaction> current) {
    Mutiny.@Nullable Transaction transaction() {
      return isOpen.getAsBoolean() ? current.get() : null;
    }
  }

  private final List<Mutiny.SessionFactory> factories;

  @Inject
  HibernateReactiveTransactions(@Any InjectableInstance<Mutiny.SessionFactory> factories) {
    this.factories = factories.listActive();
  }

  private List<Session> sessions() {
    List<Session> sessions = new ArrayList<>(1);
    for (Mutiny.SessionFactory factory : factories) {
      Mutiny.Session stateful = factory.getCurrentSession();
      if (stateful != null) {
        sessions.add(new Session(stateful::isOpen, stateful::currentTransaction));
      }
      Mutiny.StatelessSession stateless = factory.getCurrentStatelessSession();
      if (stateless != null) {
        sessions.add(new Session(stateless::isOpen, stateless::currentTransaction));
      }
    }
    return sessions;
  }

  private static List<Mutiny.Transaction> transactionsOf(List<Session> sessions) {
    return sessions.stream().flatMap(each -> Stream.ofNullable(each.transaction())).toList();
  }

  @Override
  protected @Nullable List<Mutiny.Transaction> active() {
    // Quarkus refuses locals on a context that many requests share.
    List<Mutiny.Transaction> active =
        VertxContext.isOnDuplicatedContext() ? transactionsOf(sessions()) : List.of();
    return active.isEmpty() ? null : active;
  }

  @Override
  protected boolean isReactive(List<Mutiny.Transaction> transactions) {
    return true;
  }

  @Override
  protected boolean tellsOutcome() {
    return false;
  }

  @Override
  protected boolean isEventLoop() {
    return Context.isOnEventLoopThread();
  }

  @Override
  protected boolean listen(
      List<Mutiny.Transaction> transactions, Runnable beforeCommit, Consumer<Boolean> afterEnd) {
    Context context = requireNonNull(Vertx.currentContext());
    List<Session> sessions = sessions();
    context
        .owner()
        .setPeriodic(
            LOOK_EVERY_MILLIS,
            timer -> {
              if (Collections.disjoint(transactions, transactionsOf(sessions))) {
                context.owner().cancelTimer(timer);
                // The tier may block. A context of its own shows no later transaction.
                VertxContext.createNewDuplicatedContext(context)
                    .executeBlocking(Executors.callable(() -> afterEnd.accept(false)), false);
              }
            });
    return true;
  }
}
