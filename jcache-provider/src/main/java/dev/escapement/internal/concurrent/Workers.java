package dev.escapement.internal.concurrent;

import java.lang.System.Logger.Level;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** A bounded share of the {@link Background} threads, with a bounded queue in front of it. */
public final class Workers {
  private final int mostThreads;
  private final int mostWaiting;
  private final ShortLock lock = new ShortLock();

  // The lock guards these. Tasks wait only while all threads are busy.
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private volatile int threads;
  private boolean closed;

  private final Set<Thread> running = ConcurrentHashMap.newKeySet();

  public Workers(int mostThreads, int mostWaiting) {
    this.mostThreads = mostThreads;
    this.mostWaiting = mostWaiting;
  }

  /**
   * Runs a task in the background. Returns false, and does not run it, if there is no room or no
   * thread, or after closing.
   */
  public boolean offer(Runnable task) {
    lock.lock();
    try {
      if (closed) {
        return false;
      }
      if (threads == mostThreads) {
        return waiting.size() < mostWaiting && waiting.add(task);
      }
      count(1);
    } finally {
      lock.unlock();
    }
    if (Background.tryExecute(() -> work(task))) {
      return true;
    }
    lock.lock();
    try {
      count(-1);
    } finally {
      lock.unlock();
    }
    return false;
  }

  /** Drops the tasks that wait, and gives the running ones a few seconds to end. */
  public void close() {
    lock.lock();
    try {
      closed = true;
      waiting.clear();
    } finally {
      lock.unlock();
    }
    int own = running.contains(Thread.currentThread()) ? 1 : 0;
    WaitGraph.giveWayBriefly(() -> null, () -> threads > own);
  }

  private void count(int change) {
    int before = threads;
    threads = before + change;
  }

  private void work(Runnable first) {
    running.add(Thread.currentThread());
    for (Runnable task = first; task != null; task = next()) {
      try {
        task.run();
      } catch (Throwable failure) {
        Background.log(Level.WARNING, "A background task failed", failure);
      }
    }
  }

  private @Nullable Runnable next() {
    lock.lock();
    try {
      Runnable task = waiting.poll();
      if (task == null) {
        running.remove(Thread.currentThread());
        count(-1);
      }
      return task;
    } finally {
      lock.unlock();
    }
  }
}
