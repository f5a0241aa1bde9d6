package dev.escapement.range.window;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.CacheCore;
import dev.escapement.range.internal.CacheLock;
import dev.escapement.range.internal.Diagnostics;
import dev.escapement.range.internal.Dispatcher;
import dev.escapement.range.internal.Piece;
import dev.escapement.range.internal.RangeContext;
import dev.escapement.range.internal.Read;
import dev.escapement.range.internal.Span;
import dev.escapement.range.internal.base.Waits;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Decides after each request whether the window moves, and runs the moves one at a time. */
final class Rebalancer<T> extends WindowContents<T> {
  /*
   * At most one move waits and one runs; the running one is the window's single writer. All fields
   * change under the cache's lock. A hit decides from the window and `wanted` without the lock, and
   * takes it only to change the plan, deciding again. If it skips on a move that then fails, the
   * next request schedules another.
   *
   * A running move holds no thread while it waits for its fetches. It is finished once, by the
   * thread that ends the last of them or by the request that makes it needless.
   */

  private static final int QUEUED_PIECES = 128;
  private static final Duration CLOSE_WAIT = Duration.ofSeconds(2);

  private final QuantizedClock clock;
  private final CacheLock lock;
  private final Diagnostics<?> diagnostics;
  private final Geometry geometry;

  private final Supplier<WindowOptions> options;
  private final Supplier<CacheCore<?, T>> core;

  /** How many requests may wait for the writer before further ones block; 0 for never. */
  private final int capacity;

  /** The newest move, waiting or running, unless the reader has come back. */
  private volatile @Nullable Move<T> wanted;

  private @Nullable Move<T> running;
  private long queuedRequests;
  private boolean hasMoved;
  private boolean closed;

  Rebalancer(
      RangeContext<?> context,
      Geometry geometry,
      ReadMode mode,
      int capacity,
      Supplier<WindowOptions> options,
      Supplier<CacheCore<?, T>> core) {
    super(context, mode, (long) capacity + QUEUED_PIECES);
    this.clock = context.clock;
    this.lock = context.lock;
    this.diagnostics = context.diagnostics;
    this.geometry = geometry;

    this.capacity = capacity;
    this.options = options;
    this.core = core;
  }

  @Override
  public void put(Object key, Piece<T> piece, Span request) {
    enqueue(piece, wantedExtent(), request);
  }

  @Override
  public void remove(Object key, Span span) {
    super.remove(key, span);
    if (running != null && running.extent().overlaps(span)) {
      running.spoiled = true;
    }
  }

  @Override
  public void afterHit(Span request) {
    geometry.observe(request, true);
    Move<T> next = wanted;
    RangeEvent reason = reasonToSkip(request, window().intactPlacement(clock), next);
    if (reason != null && (next == null || reason == RangeEvent.REBALANCE_SKIPPED_PENDING)) {
      diagnostics.report(reason, request);
    } else {
      lock.run(() -> decide(request));
    }
  }

  @Override
  public CompletableFuture<Void> afterRead(Span request) {
    geometry.observe(request, false);
    return lock.call(
        () -> {
          decide(request);
          boolean full = capacity > 0 && wanted != null && ++queuedRequests > capacity;
          return full ? whenIdle() : CompletableFuture.completedFuture(null);
        });
  }

  /** The stages of the decision, cheapest first. Null means that the window must move. */
  private @Nullable RangeEvent reasonToSkip(
      Span request, @Nullable Placement current, @Nullable Move<T> next) {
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
    Placement current = hasQueued(request) ? null : window().intactPlacement(clock);
    RangeEvent reason = reasonToSkip(request, current, wanted);
    if (reason == null) {
      schedule(request);
    } else {
      diagnostics.report(reason, request);
      if (reason != RangeEvent.REBALANCE_SKIPPED_PENDING) {
        dropWanted();
      }
    }
    if (running != null && running != wanted && !isNeeded(running)) {
      giveUp(running);
    }
  }

  /** Says whether a move that another has replaced still fetches something for that one. */
  private boolean isNeeded(Move<T> move) {
    Span goal = wantedExtent();
    return goal != null
        && (move.prefetch == null
            ? goal.overlaps(move.extent())
            : move.prefetch.awaits(goal) || !move.prefetch.awaits(Span.ALL));
  }

  private void giveUp(Move<T> move) {
    if (move.prefetch != null) {
      core.get().cancel(move.prefetch);
    }
    finish(move, RangeEvent.REBALANCE_CANCELLED, null);
  }

  /** A waiting move is redirected but keeps its time, so steady traffic cannot put it off. */
  private void schedule(Span request) {
    WindowOptions now = options.get();
    Placement placement = geometry.around(request, now);
    Move<T> waiting = waiting();
    if (waiting != null) {
      diagnostics.report(RangeEvent.REBALANCE_CANCELLED, waiting.extent());
    }
    diagnostics.report(RangeEvent.REBALANCE_SCHEDULED, placement.extent());
    if (waiting != null) {
      waiting.request = request;
      waiting.placement = placement;
      return;
    }
    Move<T> move = new Move<>(request, placement, context.now());
    wanted = move;
    debounce(move);
  }

  private void debounce(Move<T> move) {
    long due = context.deadline(move.scheduledAt, options.get().debounce());
    if (!hasMoved || due <= context.now()) {
      hurry(move);
    } else {
      move.cancelTimer();
      move.timer = context.clock.schedule(due, () -> lock.run(() -> hurry(move)));
    }
  }

  void optionsChanged() {
    lock.run(
        () -> {
          Move<T> waiting = waiting();
          if (waiting != null && !waiting.due) {
            debounce(waiting);
          }
        });
  }

  private @Nullable Move<T> waiting() {
    Move<T> move = wanted;
    return move == running ? null : move;
  }

  private @Nullable Span wantedExtent() {
    Move<T> move = wanted;
    return move == null ? null : move.extent();
  }

  private void dropWanted() {
    Move<T> waiting = waiting();
    wanted = null;
    if (waiting != null) {
      waiting.cancelTimer();
      end(waiting, RangeEvent.REBALANCE_CANCELLED);
    }
  }

  private void hurry(Move<T> move) {
    move.due = true;
    move.cancelTimer();
    startIfDue();
  }

  private void startIfDue() {
    Move<T> move = wanted;
    if (move != null && move.due && running == null) {
      move.placement = geometry.around(move.request, options.get());
      running = move;
      hasMoved = true;
      lock.outside(() -> handOver(move));
    }
  }

  private void handOver(Move<T> move) {
    try {
      context.dispatcher.executePrefetch(() -> run(move));
    } catch (RuntimeException | Error refused) {
      lock.run(() -> finish(move, RangeEvent.REBALANCE_FAILED, refused));
    }
  }

  private void run(Move<T> move) {
    try {
      lock.call(() -> begin(move)).run();
    } catch (RuntimeException | Error failure) {
      lock.run(() -> finish(move, RangeEvent.REBALANCE_FAILED, failure));
    }
  }

  /**
   * Returns what starts the move's fetches. The source is not asked again for an intact placement:
   * what the window lacks of it, the source did not have or did not let be stored. A request that
   * found data there since shows that this has changed.
   */
  private Runnable begin(Move<T> move) {
    if (running != move) {
      return () -> {};
    }
    move.begun = true;
    diagnostics.report(RangeEvent.REBALANCE_STARTED, move.extent());
    Placement current = window().intactPlacement(clock);
    Span asked = current == null || hasQueued(current.extent()) ? null : current.extent();
    return () -> follow(move, core.get().prefetch(move.extent(), asked));
  }

  private void follow(Move<T> move, @Nullable Read<T> prefetch) {
    if (prefetch == null) {
      lock.run(() -> finish(move, RangeEvent.REBALANCE_COMPLETED, null));
      return;
    }
    lock.run(
        () -> {
          move.prefetch = prefetch;
          if (running != move) {
            core.get().cancel(prefetch);
          }
        });
    var unused =
        prefetch.over.thenRun(
            () -> {
              RangeEvent outcome =
                  prefetch.lostAFetch()
                      ? RangeEvent.REBALANCE_FAILED
                      : RangeEvent.REBALANCE_COMPLETED;
              lock.run(() -> finish(move, outcome, prefetch.ownFailure()));
            });
  }

  private void finish(Move<T> move, RangeEvent result, @Nullable Throwable failure) {
    if (running != move) {
      return;
    }
    RangeEvent outcome = RangeEvent.REBALANCE_CANCELLED;
    try {
      if (failure != null && !closed) {
        diagnostics.backgroundFailure(failure);
      }
      Span goal = wantedExtent();
      if (goal != null
          && goal.overlaps(move.extent())
          && result != RangeEvent.REBALANCE_CANCELLED) {
        outcome = RangeEvent.REBALANCE_FAILED;
        if (move.begun) {
          publish(move.placement, result == RangeEvent.REBALANCE_FAILED, move.spoiled);
        }
        outcome = result;
      }
    } finally {
      running = null;
      if (wanted == move) {
        wanted = null;
      }
      end(move, outcome);
      startIfDue();
    }
  }

  private void end(Move<T> move, RangeEvent outcome) {
    keepQueued(wantedExtent());
    queuedRequests = 0;
    diagnostics.report(outcome, move.extent());
    lock.outside(() -> move.ended.complete(null));
  }

  /** Ends the debounce, and returns the end of the present moves. A prefetch does not wait. */
  CompletableFuture<Void> whenIdle() {
    return lock.call(
        () -> {
          Move<T> waiting = waiting();
          if (waiting != null) {
            hurry(waiting);
          }
          return Dispatcher.isPrefetching()
              ? CompletableFuture.completedFuture(null)
              : CompletableFuture.allOf(endOf(running), endOf(waiting));
        });
  }

  private static CompletableFuture<Void> endOf(@Nullable Move<?> move) {
    return move == null ? CompletableFuture.completedFuture(null) : move.ended;
  }

  /** Gives a running fetch a short time to end, so that its source can be closed next. */
  @Override
  public void close() {
    lock.run(
        () -> {
          closed = true;
          dropWanted();
          if (running != null && !running.begun) {
            giveUp(running);
          }
        });
    Waits.quietly(whenIdle(), CLOSE_WAIT);
    lock.run(
        () -> {
          if (running != null) {
            giveUp(running);
          }
        });
  }
}
