package dev.escapement.range.internal.base;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import java.time.Duration;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Waits for signals, which never fail, and for the stages of sources. */
public final class Waits {
  public static final Duration FOREVER = Duration.ofNanos(Long.MAX_VALUE);

  private Waits() {}

  /** Says whether the signal came in time. */
  public static boolean await(Future<?> signal, Duration maxWait) throws InterruptedException {
    try {
      if (!signal.isDone()) {
        signal.get(TimeUnit.NANOSECONDS.convert(maxWait), TimeUnit.NANOSECONDS);
      }
      return true;
    } catch (TimeoutException late) {
      return false;
    } catch (ExecutionException failure) {
      throw new IllegalStateException("a signal failed", failure);
    }
  }

  /** As {@link #await}, but an interrupt ends the wait and stays set. */
  public static boolean quietly(Future<?> signal, Duration maxWait) {
    try {
      return await(signal, maxWait);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  /** Waits for a stage, and throws its failure as it was thrown. An interrupt cancels it. */
  public static <V> V resultOf(CompletionStage<V> stage) throws Exception {
    try {
      return stage.toCompletableFuture().get();
    } catch (InterruptedException interrupted) {
      cancel(stage);
      throw interrupted;
    } catch (ExecutionException wrapper) {
      Failures.rethrow(wrapper.getCause());
      throw wrapper;
    }
  }

  public static void cancel(CompletionStage<?> stage) {
    try {
      stage.toCompletableFuture().cancel(true);
    } catch (RuntimeException refusal) {
      Background.log(System.Logger.Level.DEBUG, "A source's stage could not be cancelled", refusal);
    }
  }
}
