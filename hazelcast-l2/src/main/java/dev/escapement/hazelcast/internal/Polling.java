package dev.escapement.hazelcast.internal;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets a caller stay awake for an answer that is about to come, since waking it would take a good
 * part of the round trip. That costs processor time, so one caller polls at a time, and hardly any
 * does while answers are slow.
 */
final class Polling {
  static final long LONGEST_NANOS = 150_000;

  /** While answers are slow, this many callers sleep at once for each one that polls. */
  static final int MOST_SKIPS = 1023;

  private final LongSupplier clock;
  private final int cores;
  private final AtomicBoolean taken = new AtomicBoolean();

  // Whoever has set `taken` owns these.
  private int penalty;
  private int skips;

  /** The clock gives nanoseconds. On one core nobody polls, since that only delays the answer. */
  Polling(LongSupplier clock, int cores) {
    this.clock = clock;
    this.cores = cores;
  }

  /** Returns a future whose timed {@code get} may poll first, within the same timeout. */
  <T extends @Nullable Object> CompletableFuture<T> newFuture() {
    return new CompletableFuture<T>() {
      @Override
      public T get(long timeout, TimeUnit unit)
          throws InterruptedException, ExecutionException, TimeoutException {
        long nanos = unit.toNanos(timeout);
        long spent = cores > 1 && nanos > LONGEST_NANOS ? poll(this) : 0;
        return super.get(nanos - spent, TimeUnit.NANOSECONDS);
      }
    };
  }

  /** Returns the nanoseconds that it took. */
  private long poll(Future<?> answer) {
    if (!taken.compareAndSet(false, true)) {
      return 0;
    }
    try {
      if (skips > 0) {
        skips--;
        return 0;
      }
      long spent = stayAwake(answer);
      if (spent < LONGEST_NANOS) {
        penalty /= 2;
      } else {
        penalty = Math.min(2 * penalty + 1, MOST_SKIPS);
        skips = penalty;
      }
      return spent;
    } finally {
      taken.set(false);
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // The threads that bring the answer may need this core.
  private long stayAwake(Future<?> answer) {
    long start = clock.getAsLong();
    long spent = 0;
    while (spent < LONGEST_NANOS && !answer.isDone()) {
      Thread.yield();
      spent = clock.getAsLong() - start;
    }
    return spent;
  }
}
