package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.function.Predicate;

/**
 * A lock for sections of a few dozen instructions. It is neither fair nor reentrant.
 *
 * <p>A thread that finds it taken stays away for a while, first spinning and then sleeping. So
 * unlocking is one store.
 */
public class ShortLock extends Padded {

  private static final VarHandle HELD = Fields.find(MethodHandles.lookup(), "held", boolean.class);

  private static final Predicate<ShortLock> TRY_LOCK = ShortLock::tryLock;

  private volatile boolean held;

  public final void lock() {
    if (!HELD.compareAndSet(this, false, true)) {
      Backoff.until(this, TRY_LOCK);
    }
  }

  public final boolean tryLock() {
    return !held && HELD.compareAndSet(this, false, true);
  }

  public final void unlock() {
    HELD.setRelease(this, false);
  }
}
