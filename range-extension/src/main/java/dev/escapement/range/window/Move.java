package dev.escapement.range.window;

import dev.escapement.clock.Alarm;
import dev.escapement.range.internal.Read;
import dev.escapement.range.internal.Span;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One rebalance. It is written under the cache's lock; hits read its volatile fields. */
final class Move<T> {
  /** Completes when the move has ended in any way. */
  final CompletableFuture<Void> ended = new CompletableFuture<>();

  /** The reference clock's reading from which the debounce counts. */
  final long scheduledAt;

  /** The request that the move is for. Later ones replace it until the move starts. */
  Span request;

  volatile Placement placement;

  /** Whether an invalidation reached the placement after the move had started. */
  volatile boolean spoiled;

  /** Whether the debounce is over. */
  boolean due;

  /** Whether a thread has taken the move up. */
  boolean begun;

  @Nullable Alarm timer;
  @Nullable Read<T> prefetch;

  Move(Span request, Placement placement, long scheduledAt) {
    this.scheduledAt = scheduledAt;
    this.request = request;
    this.placement = placement;
  }

  Span extent() {
    return placement.extent();
  }

  void cancelTimer() {
    if (timer != null) {
      timer.cancel();
    }
  }
}
