package dev.escapement.benchmarks.support;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Times the passage of a write from one core to another. On a virtual machine that changes with the
 * host's placement of the cores, and so does every figure in which threads write shared memory.
 */
public final class CoreDistance {
  private static final long RUN_NANOS = TimeUnit.MILLISECONDS.toNanos(300);
  private static final long STOP = -2;

  private CoreDistance() {}

  /** Returns the mean nanoseconds one way, as two threads count up in turn. */
  public static double nanos() {
    AtomicLong count = new AtomicLong();
    CompletableFuture<Void> echo =
        CompletableFuture.runAsync(
            () -> {
              for (long seen = 0; seen != STOP; seen = count.get()) {
                if (seen % 2 == 1) {
                  count.set(seen + 1);
                }
              }
            },
            task -> new Thread(task).start());
    long start = System.nanoTime();
    long passes = 0;
    while (passes % 64 != 0 || System.nanoTime() - start < RUN_NANOS) {
      count.set(passes + 1);
      passes += 2;
      while (count.get() != passes) {
        Thread.onSpinWait();
      }
    }
    long elapsed = System.nanoTime() - start;
    count.set(STOP);
    echo.join();
    return (double) elapsed / passes;
  }
}
