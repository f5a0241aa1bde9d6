package dev.escapement.examples.velocity;

import java.time.Instant;
import java.util.SplittableRandom;

/** Two generated days of payments, which can be read from any position. */
final class Feed {
  static final Instant START = Instant.parse("2026-01-01T00:00:00Z");
  static final int LENGTH = 600_000;

  /** Honest cards have lower numbers. */
  static final long FIRST_STOLEN = 100_001;

  private static final int THEFT_EVERY = LENGTH / 4;

  private Feed() {}

  /**
   * Honest cards are drawn at random. A stolen one is tried a dozen times in a few minutes, and one
   * of them just around the middle of the feed. Now and then a payment is delivered twice.
   */
  static Payment at(long position) {
    long id = position % 50 == 1 ? position - 1 : position;
    long theft = Math.round((double) id / THEFT_EVERY);
    boolean stolen =
        theft >= 1 && theft <= 3 && Math.abs(id - theft * THEFT_EVERY) <= 600 && id % 100 == 0;
    SplittableRandom random = new SplittableRandom(id);
    return new Payment(
        id,
        START.plusMillis(id * 288),
        stolen ? FIRST_STOLEN + theft - 1 : random.nextInt(100_000),
        random.nextInt(1_000),
        random.nextInt(20_000));
  }
}
