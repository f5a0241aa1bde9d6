package dev.escapement.range.internal.base;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A source's default way to answer a batch: one call for each range, in a capped number of lanes.
 *
 * @param <R> the type of the ranges
 * @param <C> the type of the answers
 */
public final class Batches<R, C> {
  /*
   * Each lane claims the next range from `next` and writes only that slot of `chunks`. The
   * decrement of `running` publishes its slots. After a failure no lane claims another range, but
   * the batch ends only with its last lane: a retry must not join a fetch of the batch that failed.
   */
  private final List<R> ranges;
  private final List<C> chunks;
  private final int lanes;
  private final AtomicInteger next = new AtomicInteger();
  private final AtomicInteger running;
  private final AtomicReference<@Nullable Throwable> firstFailure = new AtomicReference<>();
  private final CompletableFuture<List<C>> done = new CompletableFuture<>();

  /** A blocking call for one range. */
  public interface Call<R, C> {
    C fetch(R range) throws Exception;
  }

  private Batches(List<R> ranges, int parallelism) {
    if (parallelism < 1) {
      throw new IllegalArgumentException("parallelism must be positive, but was " + parallelism);
    }
    this.ranges = List.copyOf(ranges);
    this.chunks = new ArrayList<>(Collections.nCopies(ranges.size(), null));
    this.lanes = Math.max(1, Math.min(parallelism, ranges.size()));
    this.running = new AtomicInteger(lanes);
  }

  /** The last argument makes the failure of a lane in the background that is interrupted. */
  public static <R, C> List<C> run(
      List<R> ranges,
      int parallelism,
      Call<R, C> source,
      BiFunction<String, Throwable, Exception> failure)
      throws Exception {
    Batches<R, C> batch = new Batches<>(ranges, parallelism);
    for (int lane = 1; lane < batch.lanes; lane++) {
      if (!Background.tryExecute(() -> batch.runLane(source, failure))) {
        batch.endLane(null); // The other lanes take its share.
      }
    }
    batch.runLane(source, (message, interrupt) -> (InterruptedException) interrupt);
    return await(batch.done);
  }

  public static <R, C> CompletionStage<List<C>> runAsync(
      List<R> ranges, int parallelism, Function<R, CompletionStage<C>> source) {
    Batches<R, C> batch = new Batches<>(ranges, parallelism);
    for (int lane = 0; lane < batch.lanes; lane++) {
      batch.continueLane(source);
    }
    return batch.done;
  }

  /** Waits for a stage, and throws its failure as it was thrown. An interrupt cancels it. */
  public static <V> V await(CompletionStage<V> stage) throws Exception {
    try {
      return stage.toCompletableFuture().get();
    } catch (InterruptedException interrupted) {
      cancel(stage);
      throw interrupted;
    } catch (ExecutionException wrapper) {
      if (wrapper.getCause() instanceof Error error) {
        throw error;
      }
      throw wrapper.getCause() instanceof Exception cause ? cause : wrapper;
    }
  }

  private void runLane(Call<R, C> source, BiFunction<String, Throwable, Exception> onInterrupt) {
    try {
      for (int slot = claim(); slot >= 0; slot = claim()) {
        chunks.set(slot, source.fetch(ranges.get(slot)));
      }
      endLane(null);
    } catch (InterruptedException interrupted) {
      // Only the caller's own interrupt may reach it as one, since it will set its flag again.
      done.completeExceptionally(
          onInterrupt.apply("a fetch in the background was interrupted", interrupted));
    } catch (Throwable failure) {
      endLane(failure);
    }
  }

  /** Loops over answers that are ready at once, so that a long batch needs no deep stack. */
  @SuppressWarnings("FutureReturnValueIgnored") // Every outcome goes to `done`.
  private void continueLane(Function<R, CompletionStage<C>> source) {
    try {
      for (int claimed = claim(); claimed >= 0; claimed = claim()) {
        int slot = claimed;
        CompletableFuture<C> answer = source.apply(ranges.get(slot)).toCompletableFuture();
        CompletableFuture<Void> filled = answer.thenAccept(chunk -> chunks.set(slot, chunk));
        if (!filled.isDone() || filled.isCompletedExceptionally()) {
          done.whenComplete((all, failure) -> answer.cancel(true));
          filled.whenComplete(
              (nothing, failure) -> {
                if (failure == null) {
                  continueLane(source);
                } else {
                  endLane(Failures.unwrap(failure));
                }
              });
          return;
        }
      }
      endLane(null);
    } catch (Throwable failure) {
      endLane(failure);
    }
  }

  private int claim() {
    int slot = next.getAndIncrement();
    return slot < ranges.size() && firstFailure.get() == null && !done.isDone() ? slot : -1;
  }

  private void endLane(@Nullable Throwable failure) {
    firstFailure.compareAndSet(null, failure);
    if (running.decrementAndGet() > 0) {
      return;
    }
    Throwable first = firstFailure.get();
    if (first == null) {
      done.complete(chunks);
    } else {
      done.completeExceptionally(first);
    }
  }

  public static void cancel(CompletionStage<?> answer) {
    try {
      answer.toCompletableFuture().cancel(true);
    } catch (RuntimeException refusal) {
      Background.log(Level.DEBUG, "A source's stage could not be cancelled", refusal);
    }
  }
}
