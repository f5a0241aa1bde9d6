package dev.escapement.internal.tiering;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Calls a store with a deadline, and keeps the circuit breaker. */
final class Link {
  /*
   * Any caller counts a failure, and a few in a row open the breaker. Callers then stay away, so it
   * is a call of the monitor that closes it again. Races only move that point by a call or two.
   *
   * Deadlines are in real time, whatever the cache's clock is, since the network is real.
   */
  private static final int FAILURES_TO_OPEN = 3;

  private final TierStore store;
  private final Duration timeout;
  private final long timeoutNanos;
  private final Complaints faults;
  private final AtomicInteger failuresInARow = new AtomicInteger();
  private volatile @Nullable Throwable lastFailure;
  private volatile boolean closed;

  Link(TierStore store, Duration timeout, Complaints faults) {
    this.store = store;
    this.timeout = timeout;
    this.timeoutNanos = ReferenceClock.system().toUnits(timeout);
    this.faults = faults;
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
    return await(start(call), 1);
  }

  /** Makes a call for each item, all at once and under one deadline. */
  <I, T extends @Nullable Object> List<T> callEach(
      Collection<I> items, Function<I, Function<TierStore, CompletableFuture<T>>> call) {
    List<CompletableFuture<T>> calls = new ArrayList<>(items.size());
    items.forEach(item -> calls.add(start(call.apply(item))));
    await(CompletableFuture.allOf(calls.toArray(new CompletableFuture<?>[0])), 1);
    List<T> results = new ArrayList<>(calls.size());
    calls.forEach(done -> results.add(done.join()));
    return results;
  }

  /**
   * Makes a write. If that fails, it may yet have happened, or happen later. So the repair is asked
   * for at once, and again when a call that was still under way ends.
   */
  <T extends @Nullable Object> T write(
      Function<TierStore, CompletableFuture<T>> call, Runnable repair) {
    CompletableFuture<T> future = start(call);
    try {
      return await(future, 1);
    } catch (TierException failure) {
      boolean ended = future.isDone();
      repair.run();
      if (!ended) {
        var unused = future.whenComplete((late, lateFailure) -> repair.run());
      }
      throw failure;
    }
  }

  /** As the store's, but it knows its own write when a failover has run the call twice. */
  boolean compareAndSet(
      String slot,
      @Nullable ByteBuffer expected,
      @Nullable ByteBuffer value,
      @Nullable Duration timeToLive,
      Runnable repair) {
    if (write(store -> store.compareAndSet(slot, expected, value, timeToLive), repair)) {
      return true;
    }
    return value != null && value.equals(write(store -> store.get(slot), repair));
  }

  /**
   * Waits for a call. An interrupt is kept for the caller and does not end the wait, so that an
   * interrupted thread still invalidates what it has changed.
   *
   * @param timeouts how many deadlines the call may take
   */
  <T extends @Nullable Object> T await(CompletableFuture<T> future, int timeouts) {
    long start = System.nanoTime();
    long allowed = Math.min(timeoutNanos, Long.MAX_VALUE / timeouts) * timeouts;
    boolean interrupted = false;
    try {
      while (!closed) {
        try {
          T result = future.get(allowed - (System.nanoTime() - start), TimeUnit.NANOSECONDS);
          if (failuresInARow.get() != 0) {
            failuresInARow.set(0);
          }
          return result;
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
      throw new TierException("the cache is closed", null);
    } catch (TimeoutException late) {
      throw fault("the remote tier did not answer within " + timeout.multipliedBy(timeouts), null);
    } catch (ExecutionException failure) {
      throw fault("the remote tier failed: " + failure.getCause(), failure.getCause());
    } catch (CancellationException failure) {
      throw fault("the remote tier cancelled a call", failure);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private TierException fault(String message, @Nullable Throwable cause) {
    TierException failure = new TierException(message, cause);
    lastFailure = failure;
    // An outage is logged as it begins, and not for every probe that follows.
    if (failuresInARow.getAndUpdate(count -> Math.min(count + 1, FAILURES_TO_OPEN))
            < FAILURES_TO_OPEN
        && !closed) {
      faults.add(message, cause);
    } else {
      faults.addQuietly(message, cause);
    }
    return failure;
  }

  TierStore.KeyScan scan() {
    return store.scan();
  }

  /** Ends the waits of threads that are interrupted from now on, and refuses new ones. */
  void refuseCalls() {
    closed = true;
  }

  void closeStore() {
    store.close();
  }
}
