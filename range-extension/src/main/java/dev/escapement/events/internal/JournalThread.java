package dev.escapement.events.internal;

import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Forces a journal at an interval, and when woken. It counts real time, since a cache's clock may
 * stand still or race through a replay.
 */
final class JournalThread {
  private final long intervalNanos;
  private final Semaphore wakeUps = new Semaphore(0);
  private volatile boolean stopped;
  private volatile @Nullable Thread thread;

  JournalThread(long intervalNanos) {
    this.intervalNanos = intervalNanos;
  }

  void start(Runnable force) {
    Thread started = Background.newThread("escapement-journal", () -> run(force));
    started.start();
    thread = started;
  }

  void wake() {
    wakeUps.release();
  }

  void stop() {
    stopped = true;
    wake();
    Thread running = thread;
    if (running != null) {
      Background.awaitEnd(List.of(running));
    }
  }

  private void run(Runnable force) {
    long began = System.nanoTime();
    while (!stopped) {
      try {
        if (wakeUps.tryAcquire(intervalNanos - (System.nanoTime() - began), TimeUnit.NANOSECONDS)) {
          wakeUps.drainPermits();
        }
        began = System.nanoTime();
        if (!stopped) {
          force.run();
        }
      } catch (InterruptedException ignored) {
        // Only closing ends this thread, or the journal would silently stop being forced.
      } catch (RuntimeException | Error failure) {
        if (!stopped) {
          Background.log(Level.ERROR, "A journal could not be forced", failure);
        }
      }
    }
  }
}
