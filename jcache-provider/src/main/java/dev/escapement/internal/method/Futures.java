package dev.escapement.internal.method;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.internal.depend.LoadFrame;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What {@link CompletableFuture} lacks. */
public final class Futures {
  private Futures() {}

  /** As {@code thenApply}, but cancelling the result cancels the source. */
  public static <T extends @Nullable Object, R extends @Nullable Object> CompletableFuture<R> map(
      CompletableFuture<T> source, Function<? super T, R> function) {
    return cancelling(source, source.thenApply(function));
  }

  /** As {@code exceptionallyCompose}, but cancelling the result cancels the source. */
  public static <T extends @Nullable Object> CompletableFuture<T> recover(
      CompletableFuture<T> source, Function<Throwable, CompletionStage<T>> function) {
    return cancelling(source, source.exceptionallyCompose(function));
  }

  /** As {@code thenCompose}, but cancelling the result cancels whichever stage is under way. */
  @SuppressWarnings("FutureReturnValueIgnored") // The inner stage is followed below.
  public static <T extends @Nullable Object, R extends @Nullable Object>
      CompletableFuture<R> compose(
          CompletableFuture<T> source, Function<? super T, CompletableFuture<R>> function) {
    CompletableFuture<CompletableFuture<R>> next = source.thenApply(function);
    CompletableFuture<R> result = cancelling(source, next.thenCompose(stage -> stage));
    var unused =
        next.thenAccept(
            stage -> {
              var unusedToo = cancelling(stage, result);
            });
    return result;
  }

  /** Returns a future whose dependents are part of a load, on whichever thread the source ends. */
  public static <T extends @Nullable Object> CompletableFuture<T> endingWithin(
      LoadFrame load, CompletableFuture<T> source) {
    return endingOn(end -> Computation.runWithin(load, end), source);
  }

  /** Returns a future whose dependents an executor runs, which must not refuse them. */
  public static <T extends @Nullable Object> CompletableFuture<T> endingOn(
      Executor executor, CompletableFuture<T> source) {
    CompletableFuture<T> result = source.newIncompleteFuture();
    var unused =
        source.whenComplete(
            (value, failure) ->
                executor.execute(
                    () -> {
                      if (failure == null) {
                        result.complete(value);
                      } else {
                        result.completeExceptionally(failure);
                      }
                    }));
    return cancelling(source, result);
  }

  /** Returns a stage's failure as it was thrown. */
  public static Throwable unwrap(Throwable failure) {
    return failure instanceof CompletionException
        ? requireNonNullElse(failure.getCause(), failure)
        : failure;
  }

  private static <T extends @Nullable Object> CompletableFuture<T> cancelling(
      CompletableFuture<?> source, CompletableFuture<T> derived) {
    var unused =
        derived.whenComplete(
            (value, failure) -> {
              if (derived.isCancelled()) {
                source.cancel(true);
              }
            });
    return derived;
  }
}
