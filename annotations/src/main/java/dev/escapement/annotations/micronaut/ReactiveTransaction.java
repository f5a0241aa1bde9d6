package dev.escapement.annotations.micronaut;

import io.micronaut.data.connection.ConnectionStatus;
import io.micronaut.data.connection.reactive.ReactiveConnectionStatus;
import io.micronaut.data.connection.reactive.ReactiveConnectionSynchronization;
import io.micronaut.transaction.reactive.ReactiveTransactionStatus;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/**
 * One of Micronaut's reactive transactions. They take no listeners, but their connections do, and
 * tell how the work on them has ended.
 */
final class ReactiveTransaction {
  private final ReactiveTransactionStatus<?> status;

  /** The status of whoever has opened the connection, since only that one is ever closed. */
  private final @Nullable ConnectionStatus<?> opened;

  ReactiveTransaction(ReactiveTransactionStatus<?> status, @Nullable ConnectionStatus<?> opened) {
    this.status = status;
    this.opened = opened;
  }

  /** Hears of the end. Signals come one after the other, but on any thread. */
  final class Ending implements ReactiveConnectionSynchronization {
    private final Consumer<Ending> step;
    private final Executor threads;
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
    private volatile boolean failed;
    private volatile boolean cancelled;

    private Ending(Consumer<Ending> step, Executor threads) {
      this.step = step;
      this.threads = threads;
    }

    /**
     * Says whether the commit is certain. A cancellation may cross a rollback, and whoever lends a
     * connection may swallow a failure.
     */
    boolean hasCommitted() {
      return isUnharmed() && !cancelled && status.getConnectionStatus() == opened;
    }

    private boolean isUnharmed() {
      return !failed && status.isCompleted() && !status.isRollbackOnly();
    }

    /**
     * Says whether a value that it has given may be kept. A subscriber that takes only the first
     * value cancels, and so gets it before the commit.
     */
    CompletableFuture<Boolean> confirms() {
      return cancelled ? ended : CompletableFuture.completedFuture(isUnharmed());
    }

    @Override
    public Publisher<Void> onError(Throwable failure) {
      failed = true;
      return Mono.empty();
    }

    @Override
    public Publisher<Void> onCancel() {
      cancelled = true;
      return Mono.empty();
    }

    @Override
    public Publisher<Void> onClose() {
      return Mono.fromFuture(this::end, true);
    }

    /** A fence has to come down even if no thread is free, so then this one blocks. */
    private CompletableFuture<Void> end() {
      Runnable end =
          () -> {
            step.accept(this);
            ended.complete(isUnharmed());
          };
      try {
        return CompletableFuture.runAsync(end, threads);
      } catch (RejectedExecutionException busy) {
        return CompletableFuture.runAsync(end, Runnable::run);
      }
    }
  }

  /** Has a step run before the connection is closed. Returns null if that takes no listeners. */
  @Nullable Ending listen(Consumer<Ending> step, Executor threads) {
    if (!(opened instanceof ReactiveConnectionStatus<?> connection)) {
      return null;
    }
    Ending ending = new Ending(step, threads);
    // The branches of a transaction may run at once, and Micronaut's list has no lock.
    synchronized (connection) {
      connection.registerReactiveSynchronization(ending);
    }
    return ending;
  }

  /** A method that joins it has a status of its own, with the same status of the connection. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ReactiveTransaction same
        && same.status.getConnectionStatus() == status.getConnectionStatus();
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(status.getConnectionStatus());
  }
}
