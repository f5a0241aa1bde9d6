package dev.escapement.annotations.internal;

import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Fences;
import dev.escapement.internal.method.OpenTransaction;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.cache.CacheException;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import org.jspecify.annotations.Nullable;

/** Follows transactions through their registry, or else their manager. None counts as read-only. */
abstract class JakartaTransactions implements Transactions {
  private record Part(Object transaction, Fences fences) {}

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

  private final Map<Part, OpenTransaction> open = new ConcurrentHashMap<>();

  static @Nullable Transactions find(Function<Class<?>, @Nullable Object> beans) {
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
    static @Nullable Transactions find() {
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
  public @Nullable OpenTransaction known(Fences fences) {
    try {
      Object key = key();
      OpenTransaction own = key == null ? null : open.get(new Part(key, fences));
      return own == null || own.hasEnded() ? null : own;
    } catch (SystemException failure) {
      throw unknown(failure);
    }
  }

  @Override
  public @Nullable OpenTransaction current(Fences fences) {
    try {
      Object key = key();
      if (key == null || status() == Status.STATUS_COMMITTED) {
        return null;
      }
      Part part = new Part(key, fences);
      OpenTransaction own = open.get(part);
      return own != null ? own : join(part);
    } catch (SystemException failure) {
      throw unknown(failure);
    }
  }

  private OpenTransaction join(Part part) throws SystemException {
    OpenTransaction own = new OpenTransaction(part.fences, false, false);
    Consumer<Boolean> end =
        committed -> {
          try {
            own.settle(committed, true);
          } finally {
            open.remove(part, own);
          }
        };
    open.put(part, own);
    boolean follows = false;
    try {
      follows = tryToRegister(new Ending(() -> {}, end));
    } finally {
      if (!follows) {
        end.accept(false);
      }
    }
    return own;
  }

  /** A transaction that is marked for rollback, or has timed out, takes no more listeners. */
  private boolean tryToRegister(Ending ending) throws SystemException {
    try {
      register(ending);
      return true;
    } catch (RollbackException | IllegalStateException doomed) {
      return false;
    }
  }

  @Override
  public void begun() {
    try {
      if (key() != null) {
        tryToRegister(new Ending(Caller::transactionCommits, Caller.reactiveTransactionBegins()));
        Caller.transactionBegun();
      }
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
