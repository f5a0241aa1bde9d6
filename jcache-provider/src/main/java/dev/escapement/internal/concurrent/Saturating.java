package dev.escapement.internal.concurrent;

import java.time.Duration;
import java.time.Instant;

/** Time arithmetic that never overflows. */
public final class Saturating {
  private Saturating() {}

  /** Adds, stopping at the ends of {@code long}. */
  public static long add(long a, long b) {
    long sum = a + b;
    if (((a ^ sum) & (b ^ sum)) < 0) {
      return a < 0 ? Long.MIN_VALUE : Long.MAX_VALUE;
    }
    return sum;
  }

  /** As {@link Duration#between}, which throws and catches internally beyond 292 years. */
  public static Duration between(Instant from, Instant to) {
    return Duration.ofSeconds(
        to.getEpochSecond() - from.getEpochSecond(), (long) to.getNano() - from.getNano());
  }
}
