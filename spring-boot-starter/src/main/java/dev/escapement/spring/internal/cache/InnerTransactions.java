package dev.escapement.spring.internal.cache;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;

/** Tells cached methods of the transactions that begin and end inside them. */
public final class InnerTransactions implements TransactionExecutionListener {
  private static final InnerTransactions INSTANCE = new InnerTransactions();

  private InnerTransactions() {}

  /** Listens to a bean, if it is a manager of threads' transactions. */
  public static void follow(Object bean) {
    if (bean instanceof ConfigurableTransactionManager manager
        && bean instanceof PlatformTransactionManager
        && !manager.getTransactionExecutionListeners().contains(INSTANCE)) {
      // The application may have set a list that cannot be added to.
      List<TransactionExecutionListener> all =
          new ArrayList<>(manager.getTransactionExecutionListeners());
      all.add(INSTANCE);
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
}
