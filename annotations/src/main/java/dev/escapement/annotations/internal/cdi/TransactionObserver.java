package dev.escapement.annotations.internal.cdi;

import dev.escapement.internal.method.Caller;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.Initialized;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionScoped;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.transaction.Transactional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Tells cached methods of the transactions that begin inside them, and begins those of refreshes.
 */
@ApplicationScoped
@SuppressWarnings("NullAway.Init") // The container sets the fields.
public class TransactionObserver {
  // A container that builds ahead of time keeps only the beans of types that something injects.
  @Inject Instance<TransactionSynchronizationRegistry> registries;
  @Inject Instance<TransactionManager> managers;

  void begun(@Observes @Initialized(TransactionScoped.class) Object transaction) {
    Caller.lookForTransaction();
  }

  /** Quarkus would not intercept a method that takes an {@code InvocationContext}. */
  @Transactional
  public @Nullable Object inTransaction(Callable<?> call) throws Exception {
    return call.call();
  }
}
