package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;

/**
 * A lock for sections of a few dozen instructions. It is neither fair nor reentrant.
 *
 * <p>A thread that finds it taken stays away for a while, first spinning and then sleeping. So
 * unlocking is one store, and waiting allocates nothing. An interrupt is kept.
 */
public class ShortLock extends Padded {
  private static final int FIRST_SPINS = 4;
  private static final int SPINS_WITHOUT_YIELDING = 32;
  private static final int MOST_SPINS = Runtime.getRuntime().availableProcessors() > 1 ? 1024 : 0;
  private static final long FIRST_SLEEP_NANOS = 10_000;
  private static final long LONGEST_SLEEP_NANOS = 1_000_000;
  private static final VarHandle HELD = Fields.find(MethodHandles.lookup(), "held", boolean.class);

  /**
   * The holder may unlock by storing false. That cannot overflow the stack, as any call can, but it
   * costs a fence. So a busy path calls {@link #unlock}, and stores false if that throws.
   */
  public volatile boolean held;

  /** Takes the lock. If this throws, the lock is not taken. */
  public final void lock() {
    if (!HELD.compareAndSet(this, false, true) && !spinForLock()) {
      sleepForLock();
    }
  }

  public final boolean tryLock() {
    return !held && HELD.compareAndSet(this, false, true);
  }

  public final void unlock() {
    HELD.setRelease(this, false);
  }

  @SuppressWarnings("ThreadPriorityCheck") // Yielding is only a hint here.
  private boolean spinForLock() {
    for (int spins = FIRST_SPINS; spins <= MOST_SPINS; spins *= 2) {
      if (spins > SPINS_WITHOUT_YIELDING) {
        Thread.yield(); // The holder may be waiting for this core.
      }
      for (int spin = 0; spin < spins; spin++) {
        Thread.onSpinWait();
      }
      if (tryLock()) {
        return true;
      }
    }
    return false;
  }

  private void sleepForLock() {
    boolean interrupted = false;
    for (long nanos = FIRST_SLEEP_NANOS;
        !tryLock();
        nanos = Math.min(2 * nanos, LONGEST_SLEEP_NANOS)) {
      LockSupport.parkNanos(nanos);
      interrupted |= Thread.interrupted();
    }
    try {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    } catch (Throwable failure) {
      held = false;
      throw failure;
    }
  }
}
