package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.range.AsyncRangeSource;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** One batch of fetches, run in a capped number of lanes. */
public final class Batches<P extends Comparable<? super P>, T> {
  /*
   * Each lane claims the next range from `next` and writes only that slot of `chunks`. The
   * decrement of `running` publishes its slots. After a failure no lane claims another range, but
   * the batch ends only with its last lane: a retry must not join a fetch of the batch that failed.
   */
  private final List<Range<P>> ranges;
  private final List<RangeChunk<P, T>> chunks;
  private final int lanes;
  private final AtomicInteger next = new AtomicInteger();
  private final AtomicInteger running;
  private final AtomicReference<@Nullable Throwable> firstFailure = new AtomicReference<>();
  private final CompletableFuture<List<RangeChunk<P, T>>> done = new CompletableFuture<>();

  private Batches(List<Range<P>> ranges, int parallelism) {
    if (parallelism < 1) {
      throw new IllegalArgumentException("parallelism must be positive, but was " + parallelism);
    }
    this.ranges = List.copyOf(ranges);
    this.chunks = new ArrayList<>(Collections.nCopies(ranges.size(), RangeChunk.<P, T>none()));
    this.lanes = Math.max(1, Math.min(parallelism, ranges.size()));
    this.running = new AtomicInteger(lanes);
  }

  public static <P extends Comparable<? super P>, T> List<RangeChunk<P, T>> fetchAll(
      RangeSource<P, T> source, List<Range<P>> ranges) throws Exception {
    Batches<P, T> batch = new Batches<>(ranges, source.parallelism());
    for (int lane = 1; lane < batch.lanes; lane++) {
      if (!Background.tryExecute(() -> batch.runLane(source))) {
        batch.endLane(null); // The other lanes take its share.
      }
    }
    batch.runLane(source);
    try {
      return await(batch.done);
    } finally {
      batch.done.cancel(false); // After an interrupt, this stops the other lanes.
    }
  }

  public static <P extends Comparable<? super P>, T>
      CompletionStage<List<RangeChunk<P, T>>> fetchAllAsync(
          AsyncRangeSource<P, T> source, List<Range<P>> ranges) {
    Batches<P, T> batch = new Batches<>(ranges, source.parallelism());
    for (int lane = 0; lane < batch.lanes; lane++) {
      batch.continueLane(source);
    }
    return batch.done;
  }

  /** Waits for a stage, and throws its failure as it was thrown. */
  public static <V> V await(CompletionStage<V> stage) throws Exception {
    try {
      return stage.toCompletableFuture().get();
    } catch (ExecutionException wrapper) {
      if (wrapper.getCause() instanceof Error error) {
        throw error;
      }
      throw wrapper.getCause() instanceof Exception cause ? cause : wrapper;
    }
  }

  /** Removes the wrapper that a dependent stage puts around a failure. */
  public static Throwable unwrap(Throwable failure) {
    Throwable cause = failure.getCause();
    return failure instanceof CompletionException && cause != null ? cause : failure;
  }

  private void runLane(RangeSource<P, T> source) {
    try {
      for (int slot = claim(); slot >= 0; slot = claim()) {
        chunks.set(slot, source.fetch(ranges.get(slot)));
      }
      endLane(null);
    } catch (InterruptedException interrupted) {
      done.completeExceptionally(interrupted);
    } catch (Throwable failure) {
      endLane(failure);
    }
  }

  /** Loops over answers that are ready at once, so that a long batch needs no deep stack. */
  @SuppressWarnings("FutureReturnValueIgnored") // Every outcome goes to `done`.
  private void continueLane(AsyncRangeSource<P, T> source) {
    try {
      for (int claimed = claim(); claimed >= 0; claimed = claim()) {
        int slot = claimed;
        CompletableFuture<Void> filled =
            source
                .fetchAsync(ranges.get(slot))
                .toCompletableFuture()
                .thenAccept(chunk -> chunks.set(slot, chunk));
        if (!filled.isDone() || filled.isCompletedExceptionally()) {
          filled.whenComplete(
              (nothing, failure) -> {
                if (failure == null) {
                  continueLane(source);
                } else {
                  endLane(unwrap(failure));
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
}
