package dev.escapement.clock;

import dev.escapement.internal.concurrent.Saturating;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Nanoseconds of {@link System#nanoTime} since this class was loaded. */
final class SystemClock implements ReferenceClock {
  private static final long ORIGIN = System.nanoTime();
  private static final long TOLERATED_DRIFT_NANOS = 20_000_000;

  static final SystemClock INSTANCE = new SystemClock();

  /** The wall-clock time of offset 0. Racing writers store equally good values. */
  private volatile @Nullable Instant epoch;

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
    if (known == null
        || known.isBefore(wall.minusNanos(after + TOLERATED_DRIFT_NANOS))
        || known.isAfter(wall.minusNanos(before - TOLERATED_DRIFT_NANOS))) {
      known = wall.minusNanos(after);
      epoch = known;
    }
    return known;
  }
}
