package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A clock and its timers, shared by the range caches that were given it, or were given none. */
final class SharedClock {
  /** By the clock that was given. The default, under null, runs only while a cache has it. */
  private static final Map<@Nullable QuantizedClock, SharedClock> IN_USE = new HashMap<>();

  final QuantizedClock clock;
  final Timers timers;
  private final @Nullable QuantizedClock given;
  private int users;

  private SharedClock(@Nullable QuantizedClock given) {
    this.given = given;
    this.clock = given == null ? QuantizedClock.builder().build() : given;
    this.timers = new Timers(clock);
  }

  static SharedClock borrow(@Nullable QuantizedClock given) {
    synchronized (IN_USE) {
      SharedClock shared = IN_USE.computeIfAbsent(given, SharedClock::new);
      shared.users++;
      return shared;
    }
  }

  void giveBack() {
    synchronized (IN_USE) {
      if (--users > 0) {
        return;
      }
      IN_USE.remove(given);
    }
    timers.cancelAlarm();
    if (given == null) {
      clock.close();
    }
  }
}
