package dev.escapement.examples.micronaut;

import io.micronaut.data.connection.ConnectionDefinition;
import io.micronaut.data.connection.ConnectionStatus;
import io.micronaut.data.connection.support.AbstractReactorConnectionOperations;
import io.micronaut.transaction.TransactionDefinition;
import io.micronaut.transaction.support.AbstractReactorTransactionOperations;
import java.util.concurrent.CompletableFuture;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/**
 * Micronaut's own logic of reactive transactions, over a driver that has no rows. As a real one
 * does, it answers on threads that know nothing of their callers.
 */
class ReactiveDatabase extends AbstractReactorTransactionOperations<Object> {
  static class Connections extends AbstractReactorConnectionOperations<Object> {
    @Override
    protected Publisher<Object> openConnection(ConnectionDefinition definition) {
      return answer(() -> {}).thenReturn(new Object());
    }

    @Override
    protected Publisher<Void> closeConnection(Object connection, ConnectionDefinition definition) {
      return Mono.empty();
    }
  }

  volatile Runnable onCommit = () -> {};

  ReactiveDatabase(Connections connections) {
    super(connections);
  }

  private static Mono<Void> answer(Runnable work) {
    return Mono.create(
        sink -> {
          CompletableFuture<Void> done = new CompletableFuture<>();
          var unused =
              done.thenRun(work)
                  .whenComplete(
                      (none, failure) -> {
                        if (failure == null) {
                          sink.success();
                        } else {
                          sink.error(failure);
                        }
                      });
          new Thread(() -> done.complete(null)).start();
        });
  }

  @Override
  protected Publisher<Void> beginTransaction(
      ConnectionStatus<Object> connection, TransactionDefinition definition) {
    return answer(() -> {});
  }

  @Override
  protected Publisher<Void> commitTransaction(
      ConnectionStatus<Object> connection, TransactionDefinition definition) {
    return answer(onCommit);
  }

  @Override
  protected Publisher<Void> rollbackTransaction(
      ConnectionStatus<Object> connection, TransactionDefinition definition) {
    return answer(() -> {});
  }
}
