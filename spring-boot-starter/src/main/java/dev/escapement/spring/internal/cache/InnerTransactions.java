package dev.escapement.spring.internal.cache;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;

/** Tells cached methods of the transactions that begin and end inside them. */
public final class InnerTransactions implements TransactionExecutionListener {
  private static final InnerTransactions INSTANCE = new InnerTransactions();

  private static final TransactionExecutionListener REACTIVE = new Reactive();

  private InnerTransactions() {}

  /** Listens to a bean, if it is a manager of transactions. */
  public static void follow(Object bean) {
    TransactionExecutionListener listener =
        bean instanceof PlatformTransactionManager ? INSTANCE : REACTIVE;
    if (bean instanceof ConfigurableTransactionManager manager
        && !manager.getTransactionExecutionListeners().contains(listener)) {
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
      Caller.transactionBegun();
    }
  }

  @Override
  public void afterRollback(TransactionExecution transaction, @Nullable Throwable failure) {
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
