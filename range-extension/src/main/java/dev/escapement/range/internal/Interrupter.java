package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Workers;
import dev.escapement.range.internal.base.Waits;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Tells a source that its call is no longer wanted: by an interrupt, or by cancelling its stage.
 */
final class Interrupter {
  /*
   * The monitor makes the interrupt fall between enter() and exit(), and exit() clears it. So it
   * reaches the source, and never what the thread does next.
   */
  private final Workers threads;
  private @Nullable Thread inside;
  private @Nullable CompletionStage<?> stage;
  private boolean stopped;

  Interrupter(Workers threads) {
    this.threads = threads;
  }

  /** Makes a call, which {@link #stop} may interrupt unless the thread is the user's. */
  <V> V call(boolean mayInterrupt, Callable<V> call) throws Exception {
    if (!mayInterrupt) {
      return call.call();
    }
    enter();
    try {
      return call.call();
    } finally {
      exit();
    }
  }

  private synchronized void enter() throws InterruptedException {
    if (stopped) {
      throw new InterruptedException("the fetch was given up");
    }
    Dispatcher.checkFewHang(threads);
    inside = Thread.currentThread();
  }

  private synchronized void exit() {
    if (stopped) {
      Thread.interrupted();
    }
    inside = null;
  }

  void watch(CompletionStage<?> answer) {
    synchronized (this) {
      if (!stopped) {
        stage = answer;
        return;
      }
    }
    Waits.cancel(answer);
  }

  void stop() {
    CompletionStage<?> awaited;
    synchronized (this) {
      stopped = true;
      awaited = stage;
      if (inside != null) {
        threads.writeOff(inside);
        inside.interrupt();
      }
    }
    if (awaited != null) {
      Waits.cancel(awaited);
    }
  }
}
