package dev.escapement.events;

import java.math.BigInteger;
import java.time.Instant;

/** Arithmetic between instants and the nanoseconds of a window. */
final class WindowTimes {
  private static final long NANOS_A_SECOND = 1_000_000_000L;

  private WindowTimes() {}

  /** The times must be less than 292 years apart, as all that a row accepts are. */
  static long nanosBetween(Instant from, Instant to) {
    return (to.getEpochSecond() - from.getEpochSecond()) * NANOS_A_SECOND
        + (to.getNano() - from.getNano());
  }

  /** Returns the start of the window for a time: a multiple of the length from 1970. */
  static Instant startFor(Instant time, long length) {
    long intoWindow =
        BigInteger.valueOf(time.getEpochSecond())
            .multiply(BigInteger.valueOf(NANOS_A_SECOND))
            .add(BigInteger.valueOf(time.getNano()))
            .mod(BigInteger.valueOf(length))
            .longValueExact();
    return time.minusNanos(intoWindow);
  }
}
