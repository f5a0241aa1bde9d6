package dev.escapement.annotations.internal.cdi;

import dev.escapement.internal.method.Caller;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.Initialized;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import jakarta.interceptor.InvocationContext;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionScoped;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.transaction.Transactional;
import org.jspecify.annotations.Nullable;

/**
 * Tells cached methods of the transactions that begin inside them, and begins those of refreshes.
 */
@ApplicationScoped
@SuppressWarnings("NullAway.Init") // The container sets the fields.
public class TransactionObserver {
  @Inject ContainerCaches caches;

  // A container that builds ahead of time keeps only the beans of types that something injects.
  @Inject Instance<TransactionSynchronizationRegistry> registries;
  @Inject Instance<TransactionManager> managers;

  void begun(@Observes @Initialized(TransactionScoped.class) Object transaction) {
    if (Caller.anyIsRunning()) {
      caches.caches().lookForTransaction();
    }
  }

  @Transactional
  public @Nullable Object inTransaction(InvocationContext call) throws Exception {
    return call.proceed();
  }
}
