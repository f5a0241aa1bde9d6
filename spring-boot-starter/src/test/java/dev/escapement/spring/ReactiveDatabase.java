package dev.escapement.spring;

import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.reactive.AbstractReactiveTransactionManager;
import org.springframework.transaction.reactive.GenericReactiveTransaction;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import reactor.core.publisher.Mono;

/** The transactions of a database that answers on one thread, whichever transaction has asked. */
final class ReactiveDatabase extends AbstractReactiveTransactionManager implements AutoCloseable {
  private static final long serialVersionUID = 1;

  private final transient ExecutorService driver = Executors.newSingleThreadExecutor();

  Mono<String> query() {
    return Mono.create(sink -> driver.execute(() -> sink.success("row")));
  }

  @Override
  public void close() {
    driver.shutdown();
  }

  @Override
  protected Object doGetTransaction(TransactionSynchronizationManager manager) {
    return manager.isActualTransactionActive();
  }

  @Override
  protected boolean isExistingTransaction(Object transaction) {
    return transaction.equals(true);
  }

  @Override
  protected Mono<Object> doSuspend(TransactionSynchronizationManager manager, Object open) {
    return Mono.just(open);
  }

  @Override
  protected Mono<Void> doResume(
      TransactionSynchronizationManager manager, Object open, Object suspended) {
    return Mono.empty();
  }

  @Override
  protected Mono<Void> doBegin(
      TransactionSynchronizationManager manager, Object open, TransactionDefinition definition) {
    return query().then();
  }

  @Override
  protected Mono<Void> doCommit(
      TransactionSynchronizationManager manager, GenericReactiveTransaction status) {
    return query().then();
  }

  @Override
  protected Mono<Void> doRollback(
      TransactionSynchronizationManager manager, GenericReactiveTransaction status) {
    return query().then();
  }
}
