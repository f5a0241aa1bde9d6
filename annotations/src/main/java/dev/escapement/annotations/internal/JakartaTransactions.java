package dev.escapement.annotations.internal;

import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.cache.CacheException;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import org.jspecify.annotations.Nullable;

/** Follows transactions through their registry, or else their manager. */
abstract class JakartaTransactions extends Transactions<Object> {
  private record Ending(Runnable beforeCommit, Consumer<Boolean> afterEnd)
      implements Synchronization {
    @Override
    public void beforeCompletion() {
      beforeCommit.run();
    }

    @Override
    public void afterCompletion(int status) {
      afterEnd.accept(status == Status.STATUS_COMMITTED);
    }
  }

  static @Nullable Transactions<?> findIn(Function<Class<?>, @Nullable Object> beans) {
    if (beans.apply(TransactionSynchronizationRegistry.class)
        instanceof TransactionSynchronizationRegistry registry) {
      return new ByRegistry(registry);
    } else if (beans.apply(TransactionManager.class) instanceof TransactionManager manager) {
      return new ByManager(manager);
    }
    return Transactions.isPresent("javax.naming.InitialContext") ? Naming.find() : null;
  }

  /** An application server need not offer its registry as a bean. */
  private static final class Naming {
    @SuppressWarnings("BanJNDI") // The name is a constant, and is local to the application.
    static @Nullable Transactions<?> find() {
      try {
        return new ByRegistry(
            InitialContext.doLookup("java:comp/TransactionSynchronizationRegistry"));
      } catch (NamingException noServer) {
        return null;
      }
    }
  }

  /** Returns what stands for this thread's transaction, or null if it has none. */
  abstract @Nullable Object key() throws SystemException;

  abstract int status() throws SystemException;

  abstract void register(Synchronization ending) throws SystemException, RollbackException;

  @Override
  protected @Nullable Object active() {
    try {
      Object key = key();
      return key == null || status() == Status.STATUS_COMMITTED ? null : key;
    } catch (SystemException failure) {
      throw unknown(failure);
    }
  }

  /** A transaction that is marked for rollback, or has timed out, takes no more listeners. */
  @Override
  protected boolean listen(Object transaction, Runnable beforeCommit, Consumer<Boolean> afterEnd) {
    try {
      register(new Ending(beforeCommit, afterEnd));
      return true;
    } catch (RollbackException | IllegalStateException doomed) {
      return false;
    } catch (SystemException failure) {
      throw unknown(failure);
    }
  }

  private static CacheException unknown(SystemException failure) {
    return new CacheException("The caller's transaction cannot be followed", failure);
  }

  private static final class ByRegistry extends JakartaTransactions {
    private final TransactionSynchronizationRegistry registry;

    ByRegistry(TransactionSynchronizationRegistry registry) {
      this.registry = registry;
    }

    @Override
    @Nullable Object key() {
      return registry.getTransactionKey();
    }

    @Override
    int status() {
      return registry.getTransactionStatus();
    }

    /** So the caches are settled before the application hears of the end. */
    @Override
    void register(Synchronization ending) {
      registry.registerInterposedSynchronization(ending);
    }
  }

  private static final class ByManager extends JakartaTransactions {
    private final TransactionManager manager;

    ByManager(TransactionManager manager) {
      this.manager = manager;
    }

    @Override
    @Nullable Object key() throws SystemException {
      return manager.getTransaction();
    }

    @Override
    int status() throws SystemException {
      return manager.getStatus();
    }

    @Override
    void register(Synchronization ending) throws SystemException, RollbackException {
      manager.getTransaction().registerSynchronization(ending);
    }
  }
}
