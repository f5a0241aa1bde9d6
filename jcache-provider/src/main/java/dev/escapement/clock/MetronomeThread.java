package dev.escapement.clock;

import dev.escapement.internal.concurrent.Background;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The one thread that serves every clock without a metronome of its own. It knows a clock only
 * while that has a trusted interval to end or an alarm to ring, and ends when it knows none.
 */
final class MetronomeThread implements Runnable {
  /*
   * The class's monitor guards all fields, and clocks are served under it. The permit of
   * LockSupport carries a wake that falls between serving and parking. There is no static
   * initializer, since one that met a full heap would leave the class unusable for good.
   */
  private static final long RETRY_NANOS = 50_000_000L;

  private static @Nullable MetronomeThread running;

  private final List<QuantizedClock> clocks = new ArrayList<>();
  private @Nullable Thread thread;
  private long lastWork = System.nanoTime();
  private boolean failing;

  private MetronomeThread() {
    Background.endTimerBy(new Ending());
  }

  /**
   * Has a clock served at once, and then lets its readers trust an interval, if one is given. If
   * the system refuses a thread, nothing is trusted, and the next call for any clock tries again.
   */
  static synchronized void wake(QuantizedClock clock, @Nullable Interval toTrust) {
    try {
      if (running == null) {
        running = new MetronomeThread();
      }
      running.enlist(clock);
      if (toTrust != null) {
        toTrust.setTrusted(true);
      }
    } catch (Throwable refusal) {
      Background.noteRefusal(refusal);
    }
  }

  private void enlist(QuantizedClock clock) {
    if (!clocks.contains(clock)) {
      clocks.add(clock);
    }
    if (thread != null) {
      LockSupport.unpark(thread);
      return;
    }
    Thread fresh = Background.newThread("escapement-metronome", this);
    Background.start(fresh);
    thread = fresh;
  }

  static synchronized void forget(QuantizedClock clock) {
    if (running != null) {
      running.clocks.remove(clock);
    }
  }

  @Override
  public void run() {
    for (long sleep = serveAll(); sleep >= 0; sleep = serveAll()) {
      LockSupport.parkNanos(sleep);
      Thread.interrupted(); // A stray interrupt would turn parking into spinning.
    }
  }

  /** Returns the nanoseconds to sleep, or a negative number if the thread is to end. */
  private long serveAll() {
    synchronized (MetronomeThread.class) {
      if (running != this) {
        return -1;
      }
      // Even a distant alarm is looked at now and then, since it may be cancelled or collected.
      long sleep = Background.IDLE_NANOS;
      boolean failedBefore = failing;
      failing = false;
      for (int i = clocks.size() - 1; i >= 0; i--) {
        long next = serve(clocks.get(i), failedBefore);
        if (next == Long.MAX_VALUE) {
          clocks.remove(i);
        } else if (next < sleep) {
          sleep = next > 0 ? next : RETRY_NANOS;
        }
      }
      long now = System.nanoTime();
      if (!clocks.isEmpty()) {
        lastWork = now;
        return sleep;
      }
      long left = Background.IDLE_NANOS - (now - lastWork);
      if (left < 0) {
        running = null;
      }
      return left;
    }
  }

  /** Outlives a broken reference clock or a full heap, and logs the first failure of a series. */
  private long serve(QuantizedClock clock, boolean failedBefore) {
    try {
      return clock.serve();
    } catch (Throwable failure) {
      clock.distrust();
      failing = true;
      if (!failedBefore) {
        Background.survive(failure);
      }
      return RETRY_NANOS;
    }
  }

  /** Tells the thread to end and returns it, unless an alarm waits. */
  private static synchronized @Nullable Thread dismiss() {
    MetronomeThread current = running;
    if (current == null) {
      return null;
    }
    current.clocks.forEach(QuantizedClock::distrust);
    current.serveAll();
    LockSupport.unpark(current.thread);
    if (!current.clocks.isEmpty()) {
      return null;
    }
    running = null;
    return current.thread;
  }

  /** Runs when the last cache closes. */
  private static final class Ending implements Runnable {
    @Override
    public void run() {
      Thread ending = dismiss();
      if (ending != null) {
        Background.awaitEnd(List.of(ending));
      }
    }
  }
}
