package dev.escapement.internal;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.concurrent.Workers;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Runs tasks one at a time, at once or after a delay in real time, so that they can share plain
 * fields. It has no thread of its own. A task that runs out of memory is run again.
 */
public final class EventLoop implements Executor {
  private static final long NO_THREAD_RETRY_NANOS = 50_000_000L;

  private final Workers workers;

  /** This object's monitor guards the timers. */
  private final Set<Timer> timers = new HashSet<>();

  private volatile boolean closed;

  public EventLoop() {
    workers = new Workers(1, Integer.MAX_VALUE);
  }

  /** Creates a loop that takes turns with another, and is closed apart from it. */
  public EventLoop(EventLoop shared) {
    workers = shared.workers;
  }

  @Override
  public void execute(Runnable task) {
    Runnable unlessClosed =
        () -> {
          if (!closed) {
            task.run();
          }
        };
    if (!closed && !workers.offer(() -> Background.runUntilMemorySuffices(unlessClosed))) {
      after(NO_THREAD_RETRY_NANOS, task, null);
    }
  }

  /** Runs a task after a delay. Only if that has been arranged is the replaced timer cancelled. */
  public synchronized Timer after(long nanos, Runnable task, @Nullable Timer replaced) {
    QuantizedClock clock = QuantizedClock.system();
    Timer timer = new Timer();
    if (!closed) {
      timers.add(timer);
      timer.alarm =
          clock.schedule(
              Saturating.add(clock.reference().now(), nanos),
              () -> {
                execute(task);
                timer.cancel();
              });
    }
    if (replaced != null) {
      replaced.cancel();
    }
    return timer;
  }

  /** Drops the tasks that have not begun, and all later ones. */
  public synchronized void close() {
    closed = true;
    List.copyOf(timers).forEach(Timer::cancel);
  }

  /** A task that waits for its time. */
  public final class Timer {
    private @Nullable Alarm alarm;

    private Timer() {}

    /** Forgets the task. One whose time has come may still run. */
    public void cancel() {
      synchronized (EventLoop.this) {
        if (timers.remove(this) && alarm != null) {
          alarm.cancel();
        }
      }
    }
  }
}
