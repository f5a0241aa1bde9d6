package dev.escapement.events;

import dev.escapement.internal.EventLoop;
import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/**
 * Forces a journal at an interval, and when woken. It counts real time, since a cache's clock may
 * stand still or race through a replay.
 */
final class JournalTimer {
  private final long intervalNanos;
  private final Runnable force;
  private final EventLoop loop = new EventLoop();

  // This object's monitor guards these.
  private EventLoop.@Nullable Timer next;
  private boolean woken;

  private volatile boolean stopped;

  JournalTimer(long intervalNanos, Runnable force) {
    this.intervalNanos = intervalNanos;
    this.force = force;
  }

  synchronized void start() {
    next = loop.after(woken ? 0 : intervalNanos, this::run, next);
  }

  /** Brings the next force forward. Before the start, it is only noted. */
  synchronized void wake() {
    if (!woken && next != null) {
      next = loop.after(0, this::run, next);
    }
    woken = true;
  }

  void stop() {
    stopped = true;
    loop.close();
  }

  private void run() {
    synchronized (this) {
      woken = false;
      start();
    }
    try {
      force.run();
    } catch (RuntimeException failure) {
      if (!stopped) {
        Background.log(Level.ERROR, "A journal could not be forced", failure);
      }
    }
  }
}
