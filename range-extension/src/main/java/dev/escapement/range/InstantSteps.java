package dev.escapement.range;

import java.time.Duration;
import java.time.Instant;

/** Counts steps from an origin: in {@code long} nanoseconds near it, and exactly further away. */
final class InstantSteps {
  private static final long BILLION = 1_000_000_000L;
  private static final long NEAR_SECONDS = Long.MAX_VALUE / BILLION - 1;

  private final Instant origin;
  private final Duration step;

  /** The step in nanoseconds, or 0 if that is too many for a long. */
  private final long shortStep;

  private final long nearSteps;

  InstantSteps(Duration step, Instant origin) {
    this.origin = origin;
    this.step = step;
    this.shortStep = step.toSeconds() < NEAR_SECONDS ? step.toNanos() : 0;
    this.nearSteps = shortStep == 0 ? 0 : Long.MAX_VALUE / shortStep;
  }

  /** Returns the whole steps from the origin towards a time, saturating. */
  long stepsTowards(Instant time) {
    try {
      return Duration.ofSeconds(
              time.getEpochSecond() - origin.getEpochSecond(), time.getNano() - origin.getNano())
          .dividedBy(step);
    } catch (ArithmeticException tooMany) {
      return time.isBefore(origin) ? Long.MIN_VALUE : Long.MAX_VALUE;
    }
  }

  long indexOf(Instant time) {
    long seconds = time.getEpochSecond() - origin.getEpochSecond();
    int fraction = time.getNano() - origin.getNano();
    if (shortStep != 0 && Math.abs(seconds) < NEAR_SECONDS) {
      return Math.floorDiv(seconds * BILLION + fraction, shortStep);
    }
    long index = stepsTowards(time);
    return pointAt(index).isAfter(time) ? index - 1 : index;
  }

  Instant pointAt(long index) {
    return -nearSteps <= index && index <= nearSteps
        ? origin.plusNanos(index * shortStep)
        : origin.plus(step.multipliedBy(index));
  }
}
