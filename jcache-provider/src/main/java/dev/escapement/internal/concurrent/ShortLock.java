package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.function.Predicate;

/**
 * A lock for sections of a few dozen instructions. It is neither fair nor reentrant.
 *
 * <p>A thread that finds it taken stays away for a while, first spinning and then sleeping. So the
 * holder gets a run of turns with the data in its own core's cache, and unlocking is one store.
 */
public final class ShortLock {

  private static final VarHandle HELD = Fields.find(MethodHandles.lookup(), "held", boolean.class);

  private static final Predicate<ShortLock> TRY_LOCK = ShortLock::tryLock;

  private volatile boolean held;
  private int collisions;

  public void lock() {
    if (!HELD.compareAndSet(this, false, true)) {
      Backoff.until(this, TRY_LOCK);
      collisions++;
    }
  }

  private boolean tryLock() {
    return !held && HELD.compareAndSet(this, false, true);
  }

  /** Returns about how often a thread has found the lock taken. The count wraps around. */
  public int collisions() {
    return collisions;
  }

  public void unlock() {
    HELD.setRelease(this, false);
  }
}
