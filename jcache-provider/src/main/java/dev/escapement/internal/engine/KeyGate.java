package dev.escapement.internal.engine;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.CompletionGate;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Work on one key that others may have to wait for. */
abstract class KeyGate extends CompletionGate {
  final Object key;
  final int hash;
  final Segment segment;

  KeyGate(Object key, int hash, Segment segment) {
    this.key = key;
    this.hash = hash;
    this.segment = segment;
  }

  /** Ends the work that its owner has given up. Several threads may try at once. */
  abstract void finishForOwner();

  @Override
  protected final void recover() {
    if (givenUp) {
      finishForOwner();
    } else {
      segment.recovery.runIfNeeded();
    }
  }

  @Override
  protected final void recoverUntil(CompletableFuture<?> opened) {
    new Watch(opened).start();
  }

  /** Looks at the gate once a second. */
  private final class Watch {
    private final CompletableFuture<?> opened;
    private @Nullable Alarm alarm;

    Watch(CompletableFuture<?> opened) {
      this.opened = opened;
    }

    void start() {
      plan();
      var unused = opened.thenRun(this::plan);
    }

    private synchronized void plan() {
      if (alarm != null) {
        alarm.cancel();
      }
      if (!opened.isDone()) {
        QuantizedClock clock = segment.recovery.engine.clock();
        alarm = clock.schedule(clock.deadlineAfter(Duration.ofSeconds(1)), this::look);
      }
    }

    private void look() {
      plan();
      recover();
      if (isOpen()) {
        open(); // The owner may have failed while it woke the waiters.
      }
    }
  }
}
