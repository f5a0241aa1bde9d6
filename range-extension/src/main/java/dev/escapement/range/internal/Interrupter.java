package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Workers;
import dev.escapement.range.internal.base.Stages;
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

  /** Lets this thread be interrupted until {@link #exit}. Returns false if it is too late. */
  synchronized boolean enter() {
    if (!stopped) {
      Dispatcher.checkFewHang(threads);
      inside = Thread.currentThread();
    }
    return !stopped;
  }

  synchronized void exit() {
    if (stopped && inside != null) {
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
    Stages.cancel(answer);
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
      Stages.cancel(awaited);
    }
  }
}
