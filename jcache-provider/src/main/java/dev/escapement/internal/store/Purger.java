package dev.escapement.internal.store;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.tiering.Tiering;
import dev.escapement.tier.TierException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Frees the slots of entries that a clear or a tag has killed and that would never expire. */
final class Purger {
  private static final Duration DELAY = Duration.ofMinutes(1);

  private final QuantizedClock clock;
  private final Tiering tiering;
  private @Nullable Alarm alarm;
  private boolean closed;

  Purger(QuantizedClock clock, Tiering tiering) {
    this.clock = clock;
    this.tiering = tiering;
  }

  /** Sees to it that one pass begins within a minute. */
  synchronized void schedule() {
    if (alarm == null && !closed) {
      alarm = clock.schedule(clock.deadlineAfter(DELAY), this::run);
    }
  }

  private void run() {
    synchronized (this) {
      alarm = null;
    }
    try {
      tiering.purge();
    } catch (TierException counted) {
      schedule();
    }
  }

  synchronized void close() {
    closed = true;
    if (alarm != null) {
      alarm.cancel();
    }
  }
}
