package dev.escapement.examples.velocity;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.EventCache;
import dev.escapement.events.EventStatistics;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Replays two generated days of payments, and flags each card that is used too often in 10 minutes.
 */
public final class CardVelocity {
  static final Set<Long> STOLEN = Set.of(100_001L, 100_002L, 100_003L);
  private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");
  private static final int PAYMENTS = 1_000_000;
  private static final int MOST_IN_TEN_MINUTES = 7;

  private CardVelocity() {}

  /** Honest cards are drawn at random. A stolen one is tried a dozen times in a few minutes. */
  private static Stream<Payment> payments() {
    Random random = new Random(1);
    return IntStream.range(0, PAYMENTS)
        .mapToObj(
            index -> {
              boolean stolen = index > 300_000 && index % 300_000 < 1_200 && index % 100 == 1;
              return new Payment(
                  START.plusMillis(index * 173L),
                  stolen ? 100_000L + index / 300_000 : random.nextInt(100_000),
                  random.nextInt(1_000),
                  random.nextInt(20_000));
            });
  }

  static Set<Long> run(PrintStream out) {
    ManualClock time = new ManualClock(START);
    Set<Long> flagged = new TreeSet<>();
    try (QuantizedClock clock = QuantizedClock.builder().reference(time).build();
        EventCache<Payment> recent =
            EventCache.builder(Payment.SERDES, Payment::at)
                .longIndex("card", Payment::card)
                .windows(Duration.ofHours(1), 24, 1)
                .clock(clock)
                .build()) {
      payments()
          .forEach(
              payment -> {
                time.advance(Duration.between(time.instant(), payment.at()));
                recent.add(payment);
                long uses =
                    recent
                        .query("card", payment)
                        .from(payment.at().minus(Duration.ofMinutes(10)))
                        .count();
                if (uses > MOST_IN_TEN_MINUTES && flagged.add(payment.card())) {
                  out.printf(
                      "%s card %d was used %d times in 10 minutes%n",
                      payment.at(), payment.card(), uses);
                }
              });
      EventStatistics held = recent.statistics();
      out.printf(
          "Of %d payments, the last %d are held, in %d MB%n",
          PAYMENTS, held.events(), held.bytes() / 1_000_000);
    }
    return flagged;
  }

  public static void main(String[] arguments) {
    run(System.out);
  }
}
