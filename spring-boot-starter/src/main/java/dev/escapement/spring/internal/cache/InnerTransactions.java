package dev.escapement.spring.internal.cache;

import dev.escapement.internal.method.Caller;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Tells cached methods of the transactions that begin and end inside them. */
public final class InnerTransactions implements TransactionExecutionListener {
  /** This thread's transactions, innermost first. */
  private static final ThreadLocal<@Nullable Open> OPEN = new ThreadLocal<>();

  private static final TransactionExecutionListener REACTIVE = new Reactive();

  /** The listener stands for its manager. */
  private static final class Open implements TransactionSynchronization {
    final InnerTransactions manager;
    final TransactionExecution transaction;
    final List<Runnable> atEnd = new ArrayList<>(0);
    final @Nullable Open outer = OPEN.get();

    /** Whether another has begun inside it, of any manager, also of one that is no bean. */
    boolean covered;

    Open(InnerTransactions manager, TransactionExecution transaction) {
      this.manager = manager;
      this.transaction = transaction;
    }

    @Override
    public void suspend() {
      covered = true;
    }

    @Override
    public void resume() {
      covered = false;
    }
  }

  private InnerTransactions() {}

  /**
   * Returns what runs at the end of a transaction that may have written, and whose rows this thread
   * still sees from within that of another manager. It is null if there is none.
   */
  static @Nullable List<Runnable> endOfOtherManagersWriter() {
    Set<InnerTransactions> suspending = new HashSet<>();
    List<Runnable> outermost = null;
    for (Open open = OPEN.get(); open != null; open = open.outer) {
      if (!open.transaction.isCompleted()
          && suspending.add(open.manager)
          && open.covered
          && !open.transaction.isReadOnly()) {
        outermost = open.atEnd;
      }
    }
    return outermost;
  }

  private static void end(TransactionExecution transaction) {
    for (Open open = OPEN.get(); open != null; open = open.outer) {
      if (open.transaction.equals(transaction)) {
        OPEN.set(open.outer);
        open.atEnd.forEach(Runnable::run);
        return;
      }
    }
  }

  /** Listens to a bean, if it is a manager of transactions. */
  public static void follow(Object bean) {
    TransactionExecutionListener listener =
        bean instanceof PlatformTransactionManager ? new InnerTransactions() : REACTIVE;
    if (bean instanceof ConfigurableTransactionManager manager
        && manager.getTransactionExecutionListeners().stream()
            .noneMatch(listener.getClass()::isInstance)) {
      // The application may have set a list that cannot be added to.
      List<TransactionExecutionListener> all =
          new ArrayList<>(manager.getTransactionExecutionListeners());
      all.add(listener);
      manager.setTransactionExecutionListeners(all);
    }
  }

  @Override
  public void afterBegin(TransactionExecution transaction, @Nullable Throwable failure) {
    if (failure == null) {
      if (!transaction.isNested() && TransactionSynchronizationManager.isSynchronizationActive()) {
        Open open = new Open(this, transaction);
        TransactionSynchronizationManager.registerSynchronization(open);
        OPEN.set(open);
      }
      Caller.transactionBegun();
    }
  }

  @Override
  public void afterCommit(TransactionExecution transaction, @Nullable Throwable failure) {
    end(transaction);
  }

  @Override
  public void afterRollback(TransactionExecution transaction, @Nullable Throwable failure) {
    end(transaction);
    if (!transaction.isReadOnly()) {
      Caller.transactionRolledBack();
    }
  }

  @Override
  public void beforeCommit(TransactionExecution transaction) {
    if (!transaction.isReadOnly() && !transaction.isNested()) {
      Caller.transactionCommits();
    }
  }

  /** A reactive transaction ends on any thread, and its listeners get no context. */
  private static final class Reactive implements TransactionExecutionListener {
    private final Map<TransactionExecution, Consumer<Boolean>> open =
        Collections.synchronizedMap(new WeakHashMap<>());

    @Override
    public void beforeBegin(TransactionExecution transaction) {
      if (!transaction.isReadOnly()) {
        open.put(transaction, Caller.reactiveTransactionBegins());
      }
    }

    @Override
    public void afterCommit(TransactionExecution transaction, @Nullable Throwable failure) {
      end(transaction, failure == null);
    }

    @Override
    public void afterRollback(TransactionExecution transaction, @Nullable Throwable failure) {
      end(transaction, false);
    }

    private void end(TransactionExecution transaction, boolean committed) {
      Consumer<Boolean> callers = open.remove(transaction);
      if (callers != null) {
        callers.accept(committed);
      }
    }
  }
}
