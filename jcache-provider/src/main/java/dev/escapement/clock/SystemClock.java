package dev.escapement.clock;

import dev.escapement.internal.concurrent.Saturating;
import java.time.Duration;
import java.time.Instant;

/** Nanoseconds of {@link System#nanoTime} since this class was loaded. */
final class SystemClock implements ReferenceClock {
  private static final long ORIGIN = System.nanoTime();
  private static final Duration TOLERATED_DRIFT = Duration.ofMillis(20);

  static final SystemClock INSTANCE = new SystemClock();

  /** The wall-clock time of offset 0. Racing writers store equally good values. */
  private volatile Instant epoch = Instant.now().minusNanos(now());

  private SystemClock() {}

  @Override
  public long now() {
    return System.nanoTime() - ORIGIN;
  }

  @Override
  public long unitsPerSecond() {
    return 1_000_000_000L;
  }

  @Override
  public Instant toInstant(long offset) {
    return epoch().plusNanos(offset);
  }

  @Override
  public long toOffset(Instant instant) {
    return toUnits(Saturating.between(epoch(), instant));
  }

  /** Keeps conversions repeatable, yet follows a wall clock that was set. */
  private Instant epoch() {
    long before = now();
    Instant wall = Instant.now();
    long after = now();
    Instant known = epoch;
    if (known.isBefore(wall.minusNanos(after).minus(TOLERATED_DRIFT))
        || known.isAfter(wall.minusNanos(before).plus(TOLERATED_DRIFT))) {
      known = wall.minusNanos(after);
      epoch = known;
    }
    return known;
  }
}
