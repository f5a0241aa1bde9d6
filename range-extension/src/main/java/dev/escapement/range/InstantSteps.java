package dev.escapement.range;

import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;

/** Counts steps from an origin: in {@code long} nanoseconds near it, and exactly further away. */
final class InstantSteps {
  private static final long BILLION = 1_000_000_000L;
  private static final long NEAR_SECONDS = Long.MAX_VALUE / BILLION - 1;

  private final Instant origin;
  private final BigInteger step;

  /** The step in nanoseconds, or 0 if that is too many for a long. */
  private final long shortStep;

  private final long nearSteps;

  InstantSteps(Duration step, Instant origin) {
    this.origin = origin;
    this.step = nanos(step.toSeconds(), step.toNanosPart());
    this.shortStep = step.toSeconds() < NEAR_SECONDS ? step.toNanos() : 0;
    this.nearSteps = shortStep == 0 ? 0 : Long.MAX_VALUE / shortStep;
  }

  long minIndex() {
    return saturate(sinceOrigin(Instant.MIN).divide(step));
  }

  long maxIndex() {
    return saturate(sinceOrigin(Instant.MAX).divide(step));
  }

  long indexOf(Instant time) {
    long seconds = time.getEpochSecond() - origin.getEpochSecond();
    int fraction = time.getNano() - origin.getNano();
    if (shortStep != 0 && Math.abs(seconds) < NEAR_SECONDS) {
      return Math.floorDiv(seconds * BILLION + fraction, shortStep);
    }
    BigInteger nanos = sinceOrigin(time);
    return nanos.subtract(nanos.mod(step)).divide(step).longValueExact();
  }

  Instant pointAt(long index) {
    if (-nearSteps <= index && index <= nearSteps) {
      return origin.plusNanos(index * shortStep);
    }
    BigInteger[] parts =
        step.multiply(BigInteger.valueOf(index)).divideAndRemainder(BigInteger.valueOf(BILLION));
    return origin.plus(Duration.ofSeconds(parts[0].longValueExact(), parts[1].longValueExact()));
  }

  private BigInteger sinceOrigin(Instant time) {
    return nanos(
        time.getEpochSecond() - origin.getEpochSecond(), time.getNano() - origin.getNano());
  }

  private static BigInteger nanos(long seconds, int nanos) {
    return BigInteger.valueOf(seconds)
        .multiply(BigInteger.valueOf(BILLION))
        .add(BigInteger.valueOf(nanos));
  }

  private static long saturate(BigInteger value) {
    if (value.bitLength() < Long.SIZE) {
      return value.longValue();
    }
    return value.signum() < 0 ? Long.MIN_VALUE : Long.MAX_VALUE;
  }
}
