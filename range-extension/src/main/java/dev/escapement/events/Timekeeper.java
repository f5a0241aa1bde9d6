package dev.escapement.events;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.Interval;
import dev.escapement.clock.QuantizedClock;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a store's windows at the clock's time. Each operation asks whether they are due to move, so
 * that no answer depends on a background thread; an alarm moves those of an idle cache.
 *
 * <p>Events carry wall-clock times, and setting the wall clock passes no deadline. So the wall
 * clock is also consulted once in each interval of the quantized clock.
 */
final class Timekeeper {
  /*
   * Any thread may write `checked`, after the store has rolled. If an older check overwrites a
   * newer one, its interval or deadline is out of date, and the next caller checks again.
   */
  private record Check(Interval interval, long deadline) {}

  private final QuantizedClock clock;
  private final WindowStore store;

  private volatile @Nullable Check checked;
  private @Nullable Alarm alarm;

  Timekeeper(QuantizedClock clock, WindowStore store) {
    this.clock = clock;
    this.store = store;
  }

  void catchUp() {
    Check last = checked;
    Interval interval = clock.interval();
    if (last == null || last.interval != interval || clock.hasPassed(last.deadline)) {
      checked = new Check(interval, roll());
    }
  }

  /** Rolls now, and again at the end of each window until the store is closed. */
  synchronized void start() {
    alarm = clock.schedule(roll(), this::start);
  }

  /** To be called after the store has closed, so that no new alarm is set. */
  synchronized void stop() {
    if (alarm != null) {
      alarm.cancel();
    }
  }

  private long roll() {
    Instant next = store.roll();
    return next == null ? QuantizedClock.NEVER : clock.reference().toOffset(next);
  }
}
