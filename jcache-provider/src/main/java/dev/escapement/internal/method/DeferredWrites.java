package dev.escapement.internal.method;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReentrantLock;

/**
 * The writes to a cache with a tier or a disk that event-loop threads have left behind, in their
 * order. Whoever may block does them before its own call, so that a node still reads its own
 * writes.
 */
final class DeferredWrites {
  /* A write leaves the queue only when it is done, and only the holder of `writing` does any. */
  private static final System.Logger LOG = System.getLogger("dev.escapement");
  private static final int MOST_WAITING = 10_000;

  final String cacheName;
  private final FrameworkCallers callers;
  private final Executor threads;
  private final BlockingQueue<Runnable> waiting = new LinkedBlockingQueue<>(MOST_WAITING);
  private final ReentrantLock writing = new ReentrantLock();
  private final AtomicBoolean scheduled = new AtomicBoolean();

  DeferredWrites(String cacheName, FrameworkCallers callers, Executor threads) {
    this.callers = callers;
    this.cacheName = cacheName;
    this.threads = threads;
  }

  boolean isEmpty() {
    return waiting.isEmpty();
  }

  /** Does a write now, unless this thread must not block. */
  void run(Runnable write) {
    if (callers.isEventLoop()) {
      defer(write);
    } else {
      flush();
      write.run();
    }
  }

  private void defer(Runnable write) {
    callers.deferred.add(this);
    if (!waiting.offer(write)) {
      throw new RejectedExecutionException(
          "Cache "
              + cacheName
              + " has "
              + MOST_WAITING
              + " writes that wait for the remote tier or the disk already");
    }
    if (scheduled.compareAndSet(false, true)) {
      try {
        threads.execute(
            () -> {
              scheduled.set(false);
              flush();
            });
      } catch (RejectedExecutionException busy) {
        scheduled.set(false); // The next call of this cache does the write.
      }
    }
  }

  /** Does the writes that wait now. A listener that one of them calls does not wait for itself. */
  void flush() {
    if (waiting.isEmpty() || writing.isHeldByCurrentThread()) {
      return;
    }
    writing.lock();
    try {
      for (int left = waiting.size(); left > 0; left--) {
        try {
          waiting.element().run();
        } catch (RuntimeException failure) {
          LOG.log(
              System.Logger.Level.WARNING,
              "A write to cache " + cacheName + " from an event loop failed",
              failure);
        } finally {
          waiting.remove();
        }
      }
    } finally {
      writing.unlock();
    }
  }
}
