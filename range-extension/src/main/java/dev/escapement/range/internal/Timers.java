package dev.escapement.range.internal;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Comparator;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The timers of all range caches on one clock. The clock gives each of its alarms a thread, so
 * these share one alarm: a thousand that are due together run one after the other.
 */
public final class Timers {
  /*
   * This object's monitor guards all fields, and no task runs under it. While a timer waits, an
   * alarm is set. While several are due, that alarm is a watchdog: if a task blocks in user code, it
   * brings a second thread for the others.
   */
  private static final Duration WATCHDOG = Duration.ofMillis(50);

  private final QuantizedClock clock;
  private final TreeSet<Timer> waiting =
      new TreeSet<>(
          Comparator.<Timer>comparingLong(timer -> timer.deadline)
              .thenComparingLong(timer -> timer.serial));
  private @Nullable Alarm alarm;
  private long alarmDeadline = QuantizedClock.NEVER;
  private long serials;

  /** A task that waits for its deadline. */
  public final class Timer {
    private final long deadline;
    private final long serial;
    private final Runnable task;

    private Timer(long deadline, long serial, Runnable task) {
      this.deadline = deadline;
      this.serial = serial;
      this.task = task;
    }

    /** Forgets the task, unless a thread has taken it already. */
    public void cancel() {
      synchronized (Timers.this) {
        waiting.remove(this);
      }
    }
  }

  Timers(QuantizedClock clock) {
    this.clock = clock;
  }

  /** Runs a task once, on a background thread, soon after a deadline. */
  public synchronized Timer schedule(long deadline, Runnable task) {
    Timer timer = new Timer(deadline, serials++, task);
    waiting.add(timer);
    ringBy(deadline);
    return timer;
  }

  private void ringBy(long deadline) {
    if (deadline < alarmDeadline) {
      cancelAlarm();
      alarm = clock.schedule(deadline, this::ring);
      alarmDeadline = deadline;
    }
  }

  synchronized void cancelAlarm() {
    if (alarm != null) {
      alarm.cancel();
    }
    alarm = null;
    alarmDeadline = QuantizedClock.NEVER;
  }

  private void ring() {
    for (Timer due = takeDue(true); due != null; due = takeDue(false)) {
      try {
        due.task.run();
      } catch (RuntimeException | Error failure) {
        Background.log(Level.WARNING, "A background task failed", failure);
      }
    }
  }

  private synchronized @Nullable Timer takeDue(boolean hasJustRung) {
    if (hasJustRung) {
      cancelAlarm();
    }
    long now = clock.reference().now();
    Timer due = !waiting.isEmpty() && waiting.first().deadline <= now ? waiting.pollFirst() : null;
    if (!waiting.isEmpty()) {
      long next = waiting.first().deadline;
      ringBy(next <= now ? clock.deadlineAfter(WATCHDOG) : next);
    }
    return due;
  }
}
