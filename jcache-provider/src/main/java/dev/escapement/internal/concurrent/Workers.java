package dev.escapement.internal.concurrent;

import java.lang.System.Logger.Level;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** A bounded share of the {@link Background} threads, with a bounded queue in front of it. */
public final class Workers {
  private final int mostThreads;
  private final int mostWaiting;
  private final ShortLock lock = new ShortLock();

  // The lock guards these. Tasks wait only while all threads are busy.
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private int threads;

  public Workers(int mostThreads, int mostWaiting) {
    this.mostThreads = mostThreads;
    this.mostWaiting = mostWaiting;
  }

  /** Runs a task in the background. Returns false, and does not run it, if there is no room. */
  public boolean offer(Runnable task) {
    lock.lock();
    try {
      if (threads == mostThreads) {
        return waiting.size() < mostWaiting && waiting.add(task);
      }
      threads++;
    } finally {
      lock.unlock();
    }
    Background.execute(() -> work(task));
    return true;
  }

  private void work(Runnable first) {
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
        threads--;
      }
      return task;
    } finally {
      lock.unlock();
    }
  }
}
