package dev.escapement.internal.sizing;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a simulation to a few percent of one core, by making it pause when it has used up its
 * credit. Credit is counted in visits to a miniature, of some tens of nanoseconds each. It comes
 * with time, and with each load, which takes longer than the visits that it earns. The simulation's
 * lock guards all of this.
 */
final class Throttle {
  private static final double PER_SECOND = 400_000;
  private static final double PER_LOAD = 256;
  private static final double MOST = 20_000_000;
  private static final Duration PAUSE = Duration.ofMillis(250);

  private final QuantizedClock clock;
  private final SimulationQuota quota;
  private double credit = MOST;
  private long creditedAt;
  private long spent;

  private @Nullable Alarm resumption;
  private long pausedAt;
  private long pausedTime;

  Throttle(QuantizedClock clock, SimulationQuota quota) {
    this.clock = clock;
    this.quota = quota;
    creditedAt = clock.interval().start();
  }

  /** Takes in the visits so far and the latest loads, and says whether credit is left. */
  boolean allows(long visits, long loads) {
    long now = clock.interval().start();
    double seconds = (double) (now - creditedAt) / clock.reference().unitsPerSecond();
    credit = Math.min(MOST, credit + seconds * PER_SECOND + loads * PER_LOAD) - (visits - spent);
    creditedAt = now;
    spent = visits;
    return credit > 0;
  }

  /** Caches that are all busy take turns, so that together they take no more than one. */
  void pause(Runnable resume) {
    pausedAt = clock.reference().now();
    resumption =
        clock.scheduleWeakly(
            clock.deadlineAfter(PAUSE.multipliedBy(quota.paused.incrementAndGet())), resume);
  }

  /** Ends the pause, if there is one. */
  void resume() {
    if (resumption != null) {
      resumption.cancel();
      pausedTime = pausedTime();
      resumption = null;
      quota.paused.decrementAndGet();
      credit = PER_SECOND * PAUSE.toMillis() / 1000;
      creditedAt = clock.interval().start();
    }
  }

  /** Returns the length of all pauses so far, in clock units. */
  long pausedTime() {
    return pausedTime + (resumption == null ? 0 : clock.reference().now() - pausedAt);
  }
}
