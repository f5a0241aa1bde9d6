package dev.escapement.internal.tiering;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.EventLoop;
import dev.escapement.internal.TroubleCounter;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.trace.Span;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierFullException;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Calls a store with a deadline, and keeps the circuit breaker. */
final class StoreCalls {
  /*
   * Any caller counts a failure, and a few in a row open the breaker. Callers then stay away, so it
   * is a call of the monitor that closes it again. Races only move that point by a call or two.
   *
   * Deadlines are in real time, whatever the cache's clock is, since the network is real.
   */
  private static final int FAILURES_TO_OPEN = 3;

  private static final long START_NANOS = Options.NONE.<Duration>get(Option.CONNECT_WAIT).toNanos();

  /**
   * How long reads of the log fail before that is logged. An application that shuts down may stop
   * its client a moment before its caches.
   */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(3);

  private final TierStore store;
  private volatile Duration timeout;
  private volatile long timeoutNanos;
  private final Outage outage;
  private volatile boolean failing;
  private volatile long failingSince;
  private final TroubleCounter faults;
  private final AtomicInteger failuresInARow = new AtomicInteger();
  private volatile @Nullable Throwable lastFailure;
  private final Runnable onBreak;
  private final boolean atomic;

  /** Until then, a failure means that the client is still connecting. */
  private volatile long startsUntil = System.nanoTime() + START_NANOS;

  /** The cache whose traces show the calls that a thread waits for. */
  volatile @Nullable TrackedCache tracedAs;

  private volatile boolean quiet;
  private volatile boolean closed;

  StoreCalls(
      TierStore store, Duration timeout, TroubleCounter faults, Outage outage, Runnable onBreak) {
    this.outage = outage;
    this.store = store;
    this.onBreak = onBreak;
    this.atomic = store.isAtomic();
    this.timeout = timeout;
    this.timeoutNanos = ReferenceClock.system().toUnits(timeout);
    this.faults = faults;
  }

  /** Returns calls of the same store with another deadline and breaker. They are never closed. */
  StoreCalls alsoFor(Duration otherTimeout, TroubleCounter otherFaults, Runnable onOtherBreak) {
    StoreCalls other = new StoreCalls(store, otherTimeout, otherFaults, outage, onOtherBreak);
    other.noteContact();
    return other;
  }

  /** Lengthens the deadline, if it is shorter. */
  synchronized void allow(Duration atLeast) {
    if (atLeast.compareTo(timeout) > 0) {
      timeout = atLeast;
      timeoutNanos = ReferenceClock.system().toUnits(atLeast);
    }
  }

  boolean isAtomic() {
    return atomic;
  }

  void noteContact() {
    startsUntil = System.nanoTime();
  }

  boolean isHealthy() {
    return failuresInARow.get() < FAILURES_TO_OPEN;
  }

  @Nullable Throwable lastFailure() {
    return lastFailure;
  }

  /** Starts a call. Whatever the store throws ends up in the future. */
  <T extends @Nullable Object> CompletableFuture<T> start(
      Function<TierStore, CompletableFuture<T>> call) {
    try {
      return call.apply(store);
    } catch (RuntimeException failure) {
      return CompletableFuture.failedFuture(failure);
    }
  }

  <T extends @Nullable Object> T call(Function<TierStore, CompletableFuture<T>> call) {
    return traced(() -> waitFor(start(call), 1));
  }

  private <T extends @Nullable Object> T traced(Supplier<T> call) {
    TrackedCache cache = tracedAs;
    Span span = cache == null ? null : cache.trace(false);
    if (span == null) {
      return call.get();
    }
    T result = span.around(call);
    span.end(null);
    return result;
  }

  /** Runs steps that need no repair, and returns what they found. */
  List<@Nullable ByteBuffer> execute(List<TierBatch.Step> steps) {
    return steps.isEmpty() ? List.of() : call(store -> store.execute(TierBatch.of(steps))).steps();
  }

  /** Makes a call from a loop without waiting. The result completes on that loop. */
  <T> CompletableFuture<T> callOn(EventLoop loop, Function<TierStore, CompletableFuture<T>> call) {
    CompletableFuture<T> result = new CompletableFuture<>();
    CompletableFuture<T> started =
        closed ? CompletableFuture.failedFuture(new CancellationException()) : start(call);
    EventLoop.Timer deadline = loop.after(timeoutNanos, () -> settle(started, result), null);
    var unused =
        started.whenCompleteAsync(
            (value, failure) -> {
              settle(started, result);
              deadline.cancel();
            },
            loop);
    return result;
  }

  /**
   * An answer that is there counts even after the deadline, since then it is the loop that is late.
   */
  private <T> void settle(CompletableFuture<T> started, CompletableFuture<T> result) {
    if (result.isDone()) {
      return;
    }
    if (!started.isDone()) {
      result.completeExceptionally(late(1, false));
      return;
    }
    try {
      T value = started.join();
      succeeded();
      result.complete(value);
    } catch (CompletionException | CancellationException failure) {
      result.completeExceptionally(failed(Failures.unwrap(failure), false));
    }
  }

  /** As {@link #write}, on an atomic store, for a batch that must not run once it is given up. */
  TierBatch.Result writeInTime(TierBatch batch, Runnable repair) {
    return write(store -> store.execute(batch, timeout), repair);
  }

  TierBatch.Result write(TierBatch batch, Runnable repair) {
    return write(store -> store.execute(batch), repair);
  }

  /**
   * Makes a write. If that fails, it may yet have happened, or happen later. So the repair is asked
   * for at once, and again when a call that was still under way ends.
   */
  <T extends @Nullable Object> T write(
      Function<TierStore, CompletableFuture<T>> call, Runnable repair) {
    return traced(() -> writeUntraced(call, repair));
  }

  private <T extends @Nullable Object> T writeUntraced(
      Function<TierStore, CompletableFuture<T>> call, Runnable repair) {
    CompletableFuture<T> future = start(call);
    try {
      return waitFor(future, 1);
    } catch (TierException failure) {
      if (isFull(failure)) {
        throw failure;
      }
      boolean ended = future.isDone();
      repair.run();
      if (!ended) {
        var unused = future.whenComplete((late, lateFailure) -> repair.run());
      }
      throw failure;
    }
  }

  /**
   * Waits for a call. An interrupt is kept for the caller and does not end the wait, so that an
   * interrupted thread still invalidates what it has changed.
   *
   * @param timeouts how many deadlines the call may take
   */
  <T extends @Nullable Object> T await(CompletableFuture<T> future, int timeouts) {
    return traced(() -> waitFor(future, timeouts));
  }

  private <T extends @Nullable Object> T waitFor(CompletableFuture<T> future, int timeouts) {
    long start = System.nanoTime();
    long allowed = Math.min(timeoutNanos, Long.MAX_VALUE / timeouts) * timeouts;
    boolean interrupted = false;
    try {
      while (!closed) {
        try {
          T result = future.get(allowed - (System.nanoTime() - start), TimeUnit.NANOSECONDS);
          succeeded();
          return result;
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
      throw new TierException("the cache is closed", null);
    } catch (TimeoutException late) {
      throw late(timeouts, true);
    } catch (ExecutionException failure) {
      throw failed(failure.getCause(), true);
    } catch (CancellationException failure) {
      throw fault("the remote tier cancelled a call", failure, true);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void succeeded() {
    if (failing || failuresInARow.get() != 0) {
      failing = false;
      failuresInARow.set(0);
      outage.end();
    }
  }

  private TierException late(int timeouts, boolean awaited) {
    return fault(
        "the remote tier did not answer within " + timeout.multipliedBy(timeouts), null, awaited);
  }

  /** Says whether a call has failed only for lack of room, and so has changed nothing. */
  static boolean isFull(@Nullable Throwable failure) {
    return failure != null && failure.getCause() instanceof TierFullException;
  }

  private TierException failed(@Nullable Throwable cause, boolean awaited) {
    if (cause instanceof TierFullException) {
      String message = "the remote tier is full: " + cause.getMessage();
      failuresInARow.set(0);
      faults.add(message, null);
      TierException refusal = new TierException(message, cause);
      lastFailure = refusal;
      return refusal;
    }
    return fault("the remote tier failed: " + cause, cause, awaited);
  }

  /** Counts a failure of a call that a caller has awaited, or else of a read of the log. */
  private TierException fault(String message, @Nullable Throwable cause, boolean awaited) {
    TierException failure = new TierException(message, cause);
    lastFailure = failure;
    long now = System.nanoTime();
    if (!failing) {
      failingSince = now;
      failing = true;
    }
    if (now - startsUntil < 0) {
      return failure;
    }
    int before = failuresInARow.getAndUpdate(count -> Math.min(count + 1, FAILURES_TO_OPEN));
    // An outage is logged once, and not for every cache and call that meets it.
    if (!quiet
        && !(cause instanceof CancellationException)
        && (awaited || now - failingSince > PATIENCE_NANOS)
        && outage.report()) {
      faults.add(message, cause);
    } else {
      faults.addQuietly(message, cause);
    }
    if (before == FAILURES_TO_OPEN - 1) {
      onBreak.run();
    }
    return failure;
  }

  TierStore.KeyScan scan() {
    return store.scan();
  }

  /** Stops the warnings, for a cache that is closing. */
  void keepQuiet() {
    quiet = true;
  }

  /** Ends the waits of threads that are interrupted from now on, and refuses new ones. */
  void close() {
    closed = true;
    store.close();
  }
}
