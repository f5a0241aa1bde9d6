package dev.escapement.internal.depend;

import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The transactions of a framework. Its {@code CallerContext} may implement this too. */
public interface CallerTransactions {
  CallerTransactions NONE = new CallerTransactions() {};

  /**
   * Returns where this thread's transaction notes its writes of entries, or null if it has none.
   *
   * @param cache null for all
   */
  default @Nullable PendingChange changeOf(@Nullable String cache, DependencyScope family) {
    return null;
  }

  /** Returns this thread's transaction, if it may have written and the cache takes part in it. */
  default @Nullable Writing writing(String cache) {
    return null;
  }

  /** Says whether this thread is in a transaction or in a method that evicts, or must not block. */
  default boolean isBusy() {
    return false;
  }

  /** Returns what completes when the methods have ended that are running now, and will evict. */
  default CompletableFuture<?> evictionsToCome() {
    return CompletableFuture.completedFuture(true);
  }

  /** A transaction that may see rows which others do not. Any thread may use it. */
  interface Writing {
    /** Hears that a put is about to begin. */
    void putting(String cache, Object key);

    /** Keeps a put until the end. */
    void hold(String cache, Object key, HeldWrite put);

    @Nullable HeldWrite held(String cache, Object key);

    /** Runs a task if the transaction commits, in place of an earlier one with an equal key. */
    default void atCommit(String cache, Object key, Runnable task) {
      hold(
          cache,
          key,
          new HeldWrite() {
            @Override
            public @Nullable Object stored() {
              return null;
            }

            @Override
            public @Nullable Object value() {
              return null;
            }

            @Override
            public @Nullable Set<String> tagsOf(Object stored) {
              return null;
            }

            @Override
            public boolean commit() {
              task.run();
              return true;
            }

            @Override
            public void commitEarly() {}

            @Override
            public void close() {}
          });
    }
  }
}
