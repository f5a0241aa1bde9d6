package dev.escapement.clock;

import dev.escapement.internal.concurrent.Background;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The one thread that ticks every clock without a metronome of its own. It starts with the first
 * such clock and ends with the last.
 */
final class MetronomeThread {
  /*
   * A clock changes its state and then calls wake(). The thread reads the states and then parks.
   * The permit of LockSupport carries a wake that falls between the two.
   */
  private static final List<QuantizedClock> CLOCKS = new CopyOnWriteArrayList<>();
  private static volatile @Nullable Thread thread;

  private MetronomeThread() {}

  static synchronized void add(QuantizedClock clock) {
    if (thread == null) {
      Thread started = Background.newThread("escapement-metronome", MetronomeThread::run);
      started.start();
      thread = started;
    }
    CLOCKS.add(clock);
  }

  static void remove(QuantizedClock clock) {
    Thread ending;
    synchronized (MetronomeThread.class) {
      CLOCKS.remove(clock);
      if (!CLOCKS.isEmpty()) {
        return;
      }
      ending = thread;
      thread = null;
    }
    if (ending != null) {
      LockSupport.unpark(ending);
      Background.awaitEnd(List.of(ending));
    }
  }

  static void wake() {
    LockSupport.unpark(thread);
  }

  private static synchronized boolean isInCharge() {
    return thread == Thread.currentThread();
  }

  private static void run() {
    while (isInCharge()) {
      long sleep = serveAll();
      if (sleep == Long.MAX_VALUE) {
        LockSupport.park();
      } else {
        LockSupport.parkNanos(sleep);
      }
      Thread.interrupted(); // A stray interrupt would turn parking into spinning.
    }
  }

  /** A method of its own, so that the parked thread's frame holds no clock. */
  private static long serveAll() {
    long sleep = Long.MAX_VALUE;
    for (QuantizedClock clock : CLOCKS) {
      sleep = Math.min(sleep, clock.serve());
    }
    return sleep;
  }
}
