package dev.escapement.events;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Saturating;
import java.math.BigInteger;
import java.time.Instant;

/**
 * The two times of a store. The wall clock moves the windows, but may be wrong. So a window is only
 * destroyed once its lifetime has also passed in running time, which nobody can set.
 */
final class WindowClock {
  private static final long NANOS_A_SECOND = 1_000_000_000L;

  private final ReferenceClock clock;
  private final Settings settings;
  private final long builtAt;

  WindowClock(ReferenceClock clock, Settings settings) {
    this.clock = clock;
    this.settings = settings;
    this.builtAt = clock.now();
  }

  /** The times must be less than 292 years apart, as all that a row accepts are. */
  static long nanosBetween(Instant from, Instant to) {
    return (to.getEpochSecond() - from.getEpochSecond()) * NANOS_A_SECOND
        + (to.getNano() - from.getNano());
  }

  /** Returns the start of the window for a time: a multiple of the length from 1970. */
  static Instant startFor(Instant time, long length) {
    BigInteger seconds = BigInteger.valueOf(time.getEpochSecond());
    BigInteger nanos =
        seconds
            .multiply(BigInteger.valueOf(NANOS_A_SECOND))
            .add(BigInteger.valueOf(time.getNano()));
    return time.minusNanos(nanos.mod(BigInteger.valueOf(length)).longValueExact());
  }

  Instant now() {
    return clock.toInstant(clock.now());
  }

  /** Returns the nanoseconds since the store was built. */
  long running() {
    return clock.toDuration(clock.now() - builtAt).toNanos();
  }

  /** Says whether a window that has expired may go, given its {@link #endOf}. */
  boolean hasReached(long end) {
    return settings.deletesAtOnce() || running() >= end;
  }

  /** Returns the running time at which a window is over, if it is now the given time. */
  long endOf(Instant window, Instant time) {
    long length = settings.length().toNanos();
    long ahead = NANOSECONDS.convert(Saturating.between(time, window));
    long left = length * (settings.past() + 1L) + Math.min(ahead, length * settings.future());
    // A little early, so that a drift between the two clocks does not delay it by a whole window.
    return Saturating.add(running(), Math.max(length / 16, left) - length / 16);
  }
}
