package dev.escapement.range.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

/**
 * The one lock of a range cache. Hits do not take it, and no source or listener runs under it:
 * calls to user code are put off until it is released.
 */
public final class CacheLock {
  private final ReentrantLock lock = new ReentrantLock();
  private final List<Runnable> deferred = new ArrayList<>();

  public void run(Runnable action) {
    lock.lock();
    try {
      action.run();
    } finally {
      unlock();
    }
  }

  public <V> V call(Supplier<V> action) {
    lock.lock();
    try {
      return action.get();
    } finally {
      unlock();
    }
  }

  /** Runs a task that never throws, on this thread, as soon as it does not hold the lock. */
  public void outside(Runnable task) {
    if (lock.isHeldByCurrentThread()) {
      deferred.add(task);
    } else {
      task.run();
    }
  }

  private void unlock() {
    List<Runnable> due = List.of();
    try {
      if (lock.getHoldCount() == 1 && !deferred.isEmpty()) {
        due = List.copyOf(deferred);
        deferred.clear();
      }
    } finally {
      lock.unlock();
    }
    due.forEach(Runnable::run);
  }
}
