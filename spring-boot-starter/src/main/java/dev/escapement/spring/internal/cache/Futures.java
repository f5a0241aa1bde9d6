package dev.escapement.spring.internal.cache;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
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
