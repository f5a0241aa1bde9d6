package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A bounded share of the {@link Background} threads, in which a thread that hangs in a source can
 * be written off, so that another takes its place.
 */
final class FetchThreads implements Executor {
  /*
   * This object's monitor guards all fields, and no task runs under it. `places` counts the threads
   * in `working` and those that are starting. A thread that was written off is in neither, and
   * leaves when its task returns. While tasks wait for a place, one more thread watches for those
   * that are overdue.
   */
  static final long ENDLESS_PATIENCE = Long.MAX_VALUE;

  private static final int MOST_WRITTEN_OFF = 256;

  private final int mostPlaces;
  private final int mostWaiting;
  private final long patienceNanos;
  private final Deque<Runnable> waiting = new ArrayDeque<>(0);

  /** When each thread began its present task, the earliest first. */
  private final Map<Thread, Long> working = new LinkedHashMap<>();

  private int places;
  private int writtenOff;
  private boolean watched;

  /** A task that has run for {@code patienceNanos} is written off when another needs its place. */
  FetchThreads(int mostPlaces, int mostWaiting, long patienceNanos) {
    this.mostPlaces = mostPlaces;
    this.mostWaiting = mostWaiting;
    this.patienceNanos = patienceNanos;
  }

  @Override
  public void execute(Runnable task) {
    synchronized (this) {
      if (places == mostPlaces && waiting.size() >= mostWaiting) {
        throw new RejectedExecutionException(
            "at most " + mostWaiting + " fetches of a range cache may wait for a thread");
      }
      waiting.add(task);
    }
    if (!fillPlace() && withdraw(task)) {
      throw new RejectedExecutionException("the system refused a thread for a range cache's fetch");
    }
    if (needsWatcher() && !Background.tryExecute(this::watch)) {
      synchronized (this) {
        watched = false;
      }
    }
  }

  private synchronized boolean needsWatcher() {
    if (watched || patienceNanos == ENDLESS_PATIENCE || places < mostPlaces || waiting.isEmpty()) {
      return false;
    }
    watched = true;
    return true;
  }

  private void watch() {
    for (Thread overdue = awaitOverdue(); overdue != null; overdue = awaitOverdue()) {
      writeOff(overdue);
    }
  }

  /** Returns null, and so ends the watch, when no task waits. */
  private synchronized @Nullable Thread awaitOverdue() {
    try {
      while (!waiting.isEmpty()) {
        long left = patienceNanos;
        if (!working.isEmpty() && writtenOff < MOST_WRITTEN_OFF) {
          Map.Entry<Thread, Long> oldest = working.entrySet().iterator().next();
          left -= System.nanoTime() - oldest.getValue();
          if (left <= 0) {
            return oldest.getKey();
          }
        }
        TimeUnit.NANOSECONDS.timedWait(this, left);
      }
    } catch (InterruptedException lastCacheClosed) {
      Thread.currentThread().interrupt();
    }
    watched = false;
    return null;
  }

  private synchronized boolean withdraw(Runnable task) {
    return waiting.removeLastOccurrence(task);
  }

  /** Gives the place of a thread to another, if it is one of these. */
  void writeOff(Thread thread) {
    if (vacate(thread)) {
      fillPlace();
    }
  }

  private synchronized boolean vacate(Thread thread) {
    if (working.remove(thread) == null) {
      return false;
    }
    places--;
    writtenOff++;
    return true;
  }

  /** Refuses to let one more thread hang, if too many do. */
  synchronized void checkFewHang() {
    if (writtenOff >= MOST_WRITTEN_OFF) {
      throw new RejectedExecutionException(
          "at most %s fetches that were given up may still hang in their source"
              .formatted(MOST_WRITTEN_OFF));
    }
  }

  /** Starts a thread if there is a task and a place for it. Returns false if the system refuses. */
  private boolean fillPlace() {
    synchronized (this) {
      if (places == mostPlaces || waiting.isEmpty()) {
        return true;
      }
      places++;
    }
    if (Background.tryExecute(this::work)) {
      return true;
    }
    synchronized (this) {
      places--;
    }
    return false;
  }

  private void work() {
    for (Runnable task = take(); task != null; task = takeAnother()) {
      try {
        task.run();
      } catch (RuntimeException | Error failure) {
        Background.log(Level.WARNING, "A background task failed", failure);
      }
      Thread.interrupted(); // What one source leaves set must not fail the next.
    }
  }

  private synchronized @Nullable Runnable takeAnother() {
    if (working.remove(Thread.currentThread()) == null) {
      writtenOff--;
      return null;
    }
    return take();
  }

  private synchronized @Nullable Runnable take() {
    Runnable task = waiting.poll();
    if (watched && waiting.isEmpty()) {
      notifyAll();
    }
    if (task == null) {
      places--;
    } else {
      working.put(Thread.currentThread(), System.nanoTime());
    }
    return task;
  }
}
