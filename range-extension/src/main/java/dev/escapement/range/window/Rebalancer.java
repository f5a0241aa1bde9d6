package dev.escapement.range.window;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.CacheLock;
import dev.escapement.range.internal.Context;
import dev.escapement.range.internal.Diagnostics;
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.Span;
import dev.escapement.range.internal.Store;
import dev.escapement.range.internal.Waits;
import dev.escapement.range.window.Geometry.Placement;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Decides after each request whether the window moves, and runs the moves one at a time. */
final class Rebalancer<T> implements Store<T> {
  /*
   * At most one move waits and one runs; the running one is the window's single writer. All fields
   * change under the cache's lock. A hit decides from the window and `wanted` without the lock, and
   * takes it only to change the plan, deciding again. If it skips on a move that then fails, the
   * next request schedules another.
   */

  /** Fetches a span into this store, leaving out a part, and says whether it got the rest. */
  interface Prefetcher {
    boolean prefetch(Span span, @Nullable Span skip);
  }

  private static final int QUEUED_PIECES = 128;
  private static final Duration CLOSE_WAIT = Duration.ofSeconds(2);

  private final QuantizedClock clock;
  private final CacheLock lock;
  private final Diagnostics<?> diagnostics;
  private final Geometry geometry;
  private final WindowContents<T> contents;
  private final Supplier<WindowOptions> options;
  private final Prefetcher prefetcher;

  /** How many requests may wait for the writer before further ones block; 0 for never. */
  private final int capacity;

  /** The newest move, waiting or running, unless the reader has come back. */
  private volatile @Nullable Move wanted;

  private @Nullable Move running;
  private @Nullable Thread writer;
  private long queuedRequests;
  private boolean hasMoved;
  private boolean closed;

  Rebalancer(
      Context<?> context,
      ReadMode mode,
      int capacity,
      Supplier<WindowOptions> options,
      Prefetcher prefetcher) {
    this.clock = context.clock();
    this.lock = context.lock();
    this.diagnostics = context.diagnostics();
    this.geometry = new Geometry(Span.of(context.domain()), context.maxRequestSpan());
    this.contents = new WindowContents<>(context, mode, (long) capacity + QUEUED_PIECES);
    this.capacity = capacity;
    this.options = options;
    this.prefetcher = prefetcher;
  }

  Window<T> window() {
    return contents.window();
  }

  @Override
  public @Nullable Piece<T> hit(Span span) {
    return contents.hit(span);
  }

  @Override
  public List<Piece<T>> collect(Span span) {
    return contents.collect(span);
  }

  @Override
  public void put(Piece<T> piece) {
    contents.enqueue(piece, wantedExtent());
  }

  @Override
  public void remove(Span span) {
    contents.remove(span);
    if (running != null && running.extent().overlaps(span)) {
      running.spoiled = true;
    }
  }

  @Override
  public void afterHit(Span request) {
    Move next = wanted;
    RangeEvent reason = reasonToSkip(request, window().intactPlacement(clock), next);
    if (reason != null && (next == null || reason == RangeEvent.REBALANCE_SKIPPED_PENDING)) {
      diagnostics.report(reason, request);
    } else {
      lock.run(() -> decide(request));
    }
  }

  @Override
  public CompletableFuture<Void> afterRead(Span request) {
    return lock.call(
        () -> {
          decide(request);
          boolean full = capacity > 0 && wanted != null && ++queuedRequests > capacity;
          return full ? whenIdle() : CompletableFuture.completedFuture(null);
        });
  }

  /** The stages of the decision, cheapest first. Null means that the window must move. */
  private @Nullable RangeEvent reasonToSkip(
      Span request, @Nullable Placement current, @Nullable Move next) {
    WindowOptions now = options.get();
    if (current != null && geometry.suits(current, request, now)) {
      return RangeEvent.REBALANCE_SKIPPED_WITHIN_THRESHOLDS;
    }
    Placement pending = next == null || next.spoiled ? null : next.placement;
    if (pending != null && geometry.suits(pending, request, now)) {
      return RangeEvent.REBALANCE_SKIPPED_PENDING;
    }
    Placement desired = geometry.around(request, now);
    if (desired.equals(current)) {
      return RangeEvent.REBALANCE_SKIPPED_SAME_RANGE;
    }
    return desired.equals(pending) ? RangeEvent.REBALANCE_SKIPPED_PENDING : null;
  }

  private void decide(Span request) {
    if (closed) {
      return;
    }
    Placement current = contents.hasQueued(request) ? null : window().intactPlacement(clock);
    RangeEvent reason = reasonToSkip(request, current, wanted);
    if (reason == null) {
      schedule(request);
      return;
    }
    diagnostics.report(reason, request);
    if (reason != RangeEvent.REBALANCE_SKIPPED_PENDING) {
      dropWanted();
    }
  }

  /** A waiting move is redirected but keeps its time, so steady traffic cannot put it off. */
  private void schedule(Span request) {
    WindowOptions now = options.get();
    Placement placement = geometry.around(request, now);
    Move waiting = waiting();
    if (waiting != null) {
      diagnostics.report(RangeEvent.REBALANCE_CANCELLED, waiting.extent());
    }
    diagnostics.report(RangeEvent.REBALANCE_SCHEDULED, placement.extent());
    if (waiting != null) {
      waiting.request = request;
      waiting.placement = placement;
      return;
    }
    Move move = new Move(request, placement);
    wanted = move;
    if (!hasMoved || now.debounce().isZero()) {
      hurry(move);
    } else {
      move.alarm =
          clock.schedule(clock.deadlineAfter(now.debounce()), () -> lock.run(() -> hurry(move)));
    }
  }

  private @Nullable Move waiting() {
    Move move = wanted;
    return move == running ? null : move;
  }

  private @Nullable Span wantedExtent() {
    Move move = wanted;
    return move == null ? null : move.extent();
  }

  /** A running move finds that it is not wanted when its fetch returns. */
  private void dropWanted() {
    Move waiting = waiting();
    wanted = null;
    if (waiting != null) {
      waiting.cancelAlarm();
      end(waiting, RangeEvent.REBALANCE_CANCELLED);
    }
  }

  private void hurry(Move move) {
    move.due = true;
    move.cancelAlarm();
    startIfDue();
  }

  private void startIfDue() {
    Move move = wanted;
    if (move != null && move.due && running == null) {
      move.placement = geometry.around(move.request, options.get());
      try {
        Background.execute(() -> run(move));
      } catch (RuntimeException | Error noThread) {
        wanted = null;
        diagnostics.backgroundFailure(noThread);
        end(move, RangeEvent.REBALANCE_FAILED);
        return;
      }
      running = move;
      hasMoved = true;
    }
  }

  private void run(Move move) {
    boolean complete = false;
    Throwable failure = null;
    try {
      Span asked = lock.call(() -> begin(move)).map(Placement::extent).orElse(null);
      complete = prefetcher.prefetch(move.extent(), asked);
    } catch (RuntimeException | Error thrown) {
      failure = thrown;
    }
    boolean fetched = complete;
    Throwable cause = failure;
    lock.run(() -> finish(move, fetched, cause));
  }

  /**
   * Returns the placement for which the source need not be asked again: what the window lacks of
   * it, the source did not have or did not let be stored. A request that found data there since
   * shows that this has changed.
   */
  private Optional<Placement> begin(Move move) {
    writer = Thread.currentThread();
    diagnostics.report(RangeEvent.REBALANCE_STARTED, move.extent());
    return Optional.ofNullable(window().intactPlacement(clock))
        .filter(current -> !contents.hasQueued(current.extent()));
  }

  private void finish(Move move, boolean fetched, @Nullable Throwable failure) {
    RangeEvent outcome = RangeEvent.REBALANCE_CANCELLED;
    try {
      if (failure != null && !closed) {
        diagnostics.backgroundFailure(failure);
      }
      Span goal = wantedExtent();
      if (goal != null && goal.overlaps(move.extent())) {
        outcome = RangeEvent.REBALANCE_FAILED;
        contents.publish(move.placement, fetched && !move.spoiled);
        outcome = fetched ? RangeEvent.REBALANCE_COMPLETED : outcome;
      }
    } finally {
      running = null;
      writer = null;
      if (wanted == move) {
        wanted = null;
      }
      end(move, outcome);
      startIfDue();
    }
  }

  private void end(Move move, RangeEvent outcome) {
    contents.keepQueued(wantedExtent());
    queuedRequests = 0;
    diagnostics.report(outcome, move.extent());
    lock.outside(() -> move.ended.complete(null));
  }

  /** Ends the debounce, and returns the end of the present moves. The writer does not wait. */
  CompletableFuture<Void> whenIdle() {
    return lock.call(
        () -> {
          Move waiting = waiting();
          if (waiting != null) {
            hurry(waiting);
          }
          return writer == Thread.currentThread()
              ? CompletableFuture.completedFuture(null)
              : CompletableFuture.allOf(endOf(running), endOf(waiting));
        });
  }

  private static CompletableFuture<Void> endOf(@Nullable Move move) {
    return move == null ? CompletableFuture.completedFuture(null) : move.ended;
  }

  /** Gives a running fetch a short time to end, so that its source can be closed next. */
  @Override
  public void close() {
    lock.run(
        () -> {
          closed = true;
          dropWanted();
        });
    Waits.quietly(whenIdle(), CLOSE_WAIT);
  }
}
