package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;

/**
 * A lock for sections of a few dozen instructions. It is neither fair nor reentrant.
 *
 * <p>A thread that finds it taken stays away for a while, first spinning and then sleeping. So the
 * holder gets a run of turns with the data in its own core's cache, and unlocking is one store.
 */
public final class ShortLock {
  private static final int FIRST_SPINS = 64;
  private static final int MOST_SPINS = Runtime.getRuntime().availableProcessors() > 1 ? 1024 : 0;
  private static final long FIRST_SLEEP_NANOS = 10_000;
  private static final long LONGEST_SLEEP_NANOS = 1_000_000;
  private static final VarHandle HELD = Fields.find(MethodHandles.lookup(), "held", boolean.class);

  private volatile boolean held;

  public void lock() {
    if (!HELD.compareAndSet(this, false, true)) {
      lockContended();
    }
  }

  private boolean tryLock() {
    return !held && HELD.compareAndSet(this, false, true);
  }

  @SuppressWarnings("ThreadPriorityCheck") // Yielding is only a hint here.
  private void lockContended() {
    for (int spins = FIRST_SPINS; spins <= MOST_SPINS; spins *= 2) {
      if (spins > 2 * FIRST_SPINS) {
        Thread.yield(); // The holder may be waiting for this core.
      }
      for (int spin = 0; spin < spins; spin++) {
        Thread.onSpinWait();
      }
      if (tryLock()) {
        return;
      }
    }
    boolean interrupted = false;
    for (long nanos = FIRST_SLEEP_NANOS;
        !tryLock();
        nanos = Math.min(2 * nanos, LONGEST_SLEEP_NANOS)) {
      LockSupport.parkNanos(nanos);
      interrupted |= Thread.interrupted();
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  public void unlock() {
    HELD.setRelease(this, false);
  }
}
