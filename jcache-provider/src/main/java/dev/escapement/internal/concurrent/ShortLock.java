package dev.escapement.internal.concurrent;

import java.util.concurrent.locks.AbstractQueuedSynchronizer;

/**
 * A lock for sections of a few dozen instructions. It spins before it parks, since parking costs
 * far more than such a section. It is not reentrant.
 */
public final class ShortLock {
  private static final int SPINS = Runtime.getRuntime().availableProcessors() > 1 ? 128 : 0;

  private final Sync sync = new Sync();

  public void lock() {
    if (!sync.tryAcquire(1)) {
      lockContended();
    }
  }

  private void lockContended() {
    for (int spin = 0; spin < SPINS; spin++) {
      Thread.onSpinWait();
      if (sync.isFree() && sync.tryAcquire(1)) {
        return;
      }
    }
    sync.acquire(1);
  }

  public void unlock() {
    sync.release(1);
  }

  private static final class Sync extends AbstractQueuedSynchronizer {
    private static final long serialVersionUID = 1;

    boolean isFree() {
      return getState() == 0;
    }

    @Override
    protected boolean tryAcquire(int unused) {
      return compareAndSetState(0, 1);
    }

    @Override
    protected boolean tryRelease(int unused) {
      setState(0);
      return true;
    }
  }
}
