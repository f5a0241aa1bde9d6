package dev.escapement.internal.concurrent;

import java.util.ArrayList;
import java.util.LinkedList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A bounded share of the {@link Background} threads, with a bounded queue in front of it. A thread
 * that hangs in its task can be written off, so that another takes its place.
 */
public final class Workers {
  /*
   * This object's monitor guards all fields, and no task runs under it. Threads are started under
   * it, and one is written off only if no task waits or its successor has started. So a task waits
   * only while every place has a thread, and a refused thread strands none.
   */
  private static final long ENDLESS = Long.MAX_VALUE;
  private static final long RETRY_NANOS = 100_000_000;

  private final int mostThreads;
  private final int mostWaiting;
  private final @Nullable Executor executor;
  private final long patienceNanos;
  private final int mostWrittenOff;

  @SuppressWarnings("JdkObsolete") // An ArrayDeque that cannot grow loses what it holds.
  private final Queue<Runnable> waiting = new LinkedList<>();

  /** Includes the threads that were written off. */
  private final List<Shift> shifts = new ArrayList<>();

  private int writtenOff;
  private int withExecutor;
  private boolean watched;
  private boolean closed;

  public Workers(int mostThreads, int mostWaiting) {
    this(mostThreads, mostWaiting, null);
  }

  /**
   * Creates workers that hand each task to a user's executor, if there is one. That decides how
   * many run at once, and the sum of the two bounds limits the tasks that it has not finished.
   */
  public Workers(int mostThreads, int mostWaiting, @Nullable Executor executor) {
    this(mostThreads, mostWaiting, executor, ENDLESS, 0);
  }

  /** Creates workers that write off a thread whose task has taken so long while another waits. */
  public Workers(int mostThreads, int mostWaiting, long patienceNanos, int mostWrittenOff) {
    this(mostThreads, mostWaiting, null, patienceNanos, mostWrittenOff);
  }

  private Workers(
      int mostThreads,
      int mostWaiting,
      @Nullable Executor executor,
      long patienceNanos,
      int mostWrittenOff) {
    this.mostThreads = mostThreads;
    this.mostWaiting = mostWaiting;
    this.executor = executor;
    this.patienceNanos = patienceNanos;
    this.mostWrittenOff = mostWrittenOff;
  }

  /**
   * Runs a task in the background. Returns false, and does not run it, if there is no room or no
   * thread, if the executor rejects it, or after closing.
   */
  public boolean offer(Runnable task) {
    return executor == null ? offerToThreads(task) : offerTo(executor, task);
  }

  private synchronized boolean offerToThreads(Runnable task) {
    if (closed) {
      return false;
    }
    if (shifts.size() - writtenOff < mostThreads) {
      return start(task);
    }
    return waiting.size() < mostWaiting && ensureWatched() && waiting.add(task);
  }

  private boolean start(Runnable task) {
    Shift shift = new Shift(task);
    shifts.add(shift);
    boolean started = false;
    try {
      started = Background.tryExecute(shift);
      return started;
    } finally {
      if (!started) {
        shifts.remove(shift);
      }
    }
  }

  private boolean offerTo(Executor given, Runnable task) {
    Shift shift = new Shift(task);
    synchronized (this) {
      if (closed || withExecutor >= (long) mostThreads + mostWaiting) {
        return false;
      }
      withExecutor++;
    }
    try {
      given.execute(shift);
      return true;
    } catch (Throwable rejection) {
      synchronized (this) {
        boolean begun = shift.task == null;
        if (!begun) {
          shift.task = null; // Also if the executor has kept it.
          withExecutor--;
        }
        return begun;
      }
    }
  }

  /** Gives the place of a thread to another, if it is one of these. */
  public synchronized void writeOff(Thread thread) {
    for (int i = 0; i < shifts.size(); i++) {
      if (shifts.get(i).thread == thread) {
        writeOff(shifts.get(i));
      }
    }
  }

  private boolean writeOff(Shift shift) {
    if (!shift.hasPlace || !(waiting.isEmpty() || start(waiting.element()))) {
      return false;
    }
    waiting.poll();
    shift.hasPlace = false;
    writtenOff++;
    return true;
  }

  /** Returns how many threads that were written off are still in their task. */
  public synchronized int writtenOff() {
    return writtenOff;
  }

  private boolean ensureWatched() {
    if (!watched && patienceNanos != ENDLESS) {
      watched = Background.tryExecute(new Watcher());
      return watched;
    }
    return true;
  }

  /** Drops the tasks that wait, gives the running ones a few seconds, and then interrupts them. */
  public void close() {
    dropWaiting();
    WaitGraph.giveWayBriefly(() -> null, this::runsOnAnotherThread);
    closeNow();
  }

  /** As {@link #close}, after giving the tasks that wait a few seconds too. */
  public void finish() {
    WaitGraph.giveWayBriefly(() -> null, this::runsOnAnotherThread);
    closeNow();
  }

  /** As {@link #close}, without the wait. The threads of a user's executor are not interrupted. */
  public synchronized void closeNow() {
    dropWaiting();
    for (Shift shift : shifts) {
      if (executor == null && shift.thread != null && shift.thread != Thread.currentThread()) {
        shift.thread.interrupt();
      }
    }
  }

  private synchronized void dropWaiting() {
    closed = true;
    waiting.clear();
    notifyAll();
  }

  private synchronized boolean runsOnAnotherThread() {
    return shifts.stream().anyMatch(shift -> shift.thread != Thread.currentThread());
  }

  /** The time that one thread spends here: its first task, and then those that wait. */
  private final class Shift implements Runnable {
    @Nullable Runnable task;
    @Nullable Thread thread;
    long taskBegan = System.nanoTime();
    boolean hasPlace = true;

    Shift(Runnable first) {
      task = first;
    }

    @Override
    public void run() {
      for (Runnable next = begin(); next != null; next = next()) {
        Background.runGuarded(next);
      }
    }

    private @Nullable Runnable begin() {
      synchronized (Workers.this) {
        Runnable first = task;
        task = null;
        thread = Thread.currentThread();
        taskBegan = System.nanoTime();
        if (executor == null || first == null) {
          return first;
        }
        if (closed) {
          return null;
        }
        try {
          shifts.add(this);
        } catch (OutOfMemoryError unlisted) {
          // The task still runs. Closing will not wait for it.
        }
        return first;
      }
    }

    private @Nullable Runnable next() {
      synchronized (Workers.this) {
        Runnable next = hasPlace ? waiting.poll() : null;
        if (next == null) {
          shifts.remove(this);
          writtenOff -= hasPlace ? 0 : 1;
          withExecutor -= executor == null ? 0 : 1;
        } else {
          Thread.interrupted(); // What one task leaves set must not fail the next.
          taskBegan = System.nanoTime();
          if (watched && waiting.isEmpty()) {
            Workers.this.notifyAll();
          }
        }
        return next;
      }
    }
  }

  /** Writes off the threads that are overdue, for as long as tasks wait. */
  private final class Watcher implements Runnable {
    @Override
    public void run() {
      synchronized (Workers.this) {
        while (!waiting.isEmpty()) {
          long nanos = RETRY_NANOS;
          try {
            nanos = writeOffOverdue();
          } catch (Throwable failure) {
            // The heap is full, and the tasks that wait still need their watcher.
          }
          pause(nanos);
        }
        watched = false;
      }
    }

    private void pause(long nanos) {
      try {
        if (nanos > 0) {
          Workers.this.wait(nanos / 1_000_000 + 1);
        }
      } catch (InterruptedException stray) {
        // Only an empty queue ends the watch.
      }
    }

    /** Returns the nanoseconds until it is worth looking again. */
    private long writeOffOverdue() {
      long soonest = patienceNanos;
      for (int i = 0; i < shifts.size() && writtenOff < mostWrittenOff; i++) {
        Shift shift = shifts.get(i);
        if (shift.hasPlace && shift.thread != null) {
          long left = patienceNanos - (System.nanoTime() - shift.taskBegan);
          if (left <= 0) {
            return writeOff(shift) ? 0 : RETRY_NANOS;
          }
          soonest = Math.min(soonest, left);
        }
      }
      return soonest;
    }
  }
}
