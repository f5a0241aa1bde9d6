package dev.escapement.internal.concurrent;

import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;

/** Waits for another thread to leave a short section, without that thread having to signal. */
final class Backoff {
  private static final int FIRST_SPINS = 4;
  private static final int SPINS_WITHOUT_YIELDING = 32;
  private static final int MOST_SPINS = Runtime.getRuntime().availableProcessors() > 1 ? 1024 : 0;
  private static final long FIRST_SLEEP_NANOS = 10_000;
  private static final long LONGEST_SLEEP_NANOS = 1_000_000;

  private Backoff() {}

  /**
   * Asks at growing distances, first spinning and then sleeping. An interrupt is kept. The subject
   * comes apart from the question, so that waiting allocates nothing and works on a full heap.
   */
  @SuppressWarnings("ThreadPriorityCheck") // Yielding is only a hint here.
  static <T> void until(T subject, Predicate<T> over) {
    for (int spins = FIRST_SPINS; spins <= MOST_SPINS; spins *= 2) {
      if (spins > SPINS_WITHOUT_YIELDING) {
        Thread.yield(); // The other thread may be waiting for this core.
      }
      for (int spin = 0; spin < spins; spin++) {
        Thread.onSpinWait();
      }
      if (over.test(subject)) {
        return;
      }
    }
    boolean interrupted = false;
    for (long nanos = FIRST_SLEEP_NANOS;
        !over.test(subject);
        nanos = Math.min(2 * nanos, LONGEST_SLEEP_NANOS)) {
      LockSupport.parkNanos(nanos);
      interrupted |= Thread.interrupted();
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
