package dev.escapement.clock;

import java.time.Duration;
import java.time.Instant;

/**
 * The source of exact time. It counts offsets in a unit and from an origin of its own.
 *
 * <p>Implementations are thread-safe, quick and never block.
 */
public interface ReferenceClock {
  /** Returns the monotonic clock of this JVM. Setting the wall clock does not move its offsets. */
  static ReferenceClock system() {
    return SystemClock.INSTANCE;
  }

  /** Returns the present offset. It never decreases and does not overflow. */
  long now();

  /** Returns how many units make a second: a constant from 1 to 1,000,000,000. */
  long unitsPerSecond();

  /** Returns the wall-clock time of an offset. */
  Instant toInstant(long offset);

  /** Returns the offset of a wall-clock time, saturating at the ends of {@code long}. */
  long toOffset(Instant instant);

  /** Converts a duration to units, rounding up and saturating at the ends of {@code long}. */
  default long toUnits(Duration duration) {
    long rate = unitsPerSecond();
    long fraction = (duration.toNanosPart() * rate + 999_999_999L) / 1_000_000_000L;
    try {
      return Math.addExact(Math.multiplyExact(duration.toSeconds(), rate), fraction);
    } catch (ArithmeticException overflow) {
      return duration.isNegative() ? Long.MIN_VALUE : Long.MAX_VALUE;
    }
  }

  /** Converts units to a duration. */
  default Duration toDuration(long units) {
    long rate = unitsPerSecond();
    return Duration.ofSeconds(
        Math.floorDiv(units, rate), Math.floorMod(units, rate) * 1_000_000_000L / rate);
  }
}
