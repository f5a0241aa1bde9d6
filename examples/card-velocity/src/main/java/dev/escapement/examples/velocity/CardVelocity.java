package dev.escapement.examples.velocity;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.AddReceipt;
import dev.escapement.events.AddResult;
import dev.escapement.events.EventCache;
import dev.escapement.events.EventQuery;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Declines a payment if its card has spent too much or met too many merchants in the last hour,
 * this payment included. The service is restarted halfway through the feed.
 */
public final class CardVelocity {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final int MOST_CENTS = 100_000;
  private static final int MOST_MERCHANTS = 7;

  /** A declined payment, and the figures of its card's last hour. */
  record Decline(Payment payment, long cents, long merchants) {}

  private CardVelocity() {}

  /**
   * One life of the service: it resumes the feed behind its journal, and stops before a position.
   */
  static List<Decline> serve(Path journal, long end) {
    ManualClock time = new ManualClock(Feed.START);
    List<Decline> declines = new ArrayList<>();
    try (QuantizedClock clock = QuantizedClock.builder().reference(time).build();
        EventCache<Payment> recent =
            EventCache.builder(Payment.SERDES, Payment::at)
                .longIndex("card", Payment::card)
                .longIndex("id", Payment::id)
                .uniqueBy("id")
                .measure("cents", Payment::cents)
                .measure("merchant", Payment::merchant)
                .windows(HOUR, 2, 1)
                .journal(journal)
                .clock(clock)
                .build()) {
      if (recent.position().isEmpty()) {
        recent.declareFilledFrom(Feed.START.minus(HOUR)); // There were no payments before the feed.
      }
      recent.declareCaughtUp(); // The feed brings what was missed before any later payment.
      for (long position = recent.position().orElse(-1) + 1; position < end; position++) {
        Payment payment = Feed.at(position);
        time.advance(Duration.between(time.instant(), payment.at()));
        AddReceipt<Payment> receipt = recent.addAndAsk(payment, position);
        if (receipt.result() != AddResult.DUPLICATE) {
          EventQuery<Payment> lastHour =
              receipt.query("card").from(payment.at().minus(HOUR)).complete();
          long cents = lastHour.sum("cents");
          long merchants = lastHour.countDistinct("merchant");
          if (cents > MOST_CENTS || merchants > MOST_MERCHANTS) {
            declines.add(new Decline(payment, cents, merchants));
          }
        }
      }
    }
    return declines;
  }

  public static void main(String[] arguments) throws IOException {
    Path journal = Files.createTempDirectory("card-velocity");
    try {
      for (long end : new long[] {Feed.LENGTH / 2, Feed.LENGTH}) {
        for (Decline decline : serve(journal, end)) {
          System.out.printf(
              "%s card %d declined: %d cents at %d merchants in an hour%n",
              decline.payment.at(), decline.payment.card(), decline.cents, decline.merchants);
        }
        System.out.printf("The service stops after %d payments%n", end);
      }
    } finally {
      try (Stream<Path> files = Files.list(journal)) {
        for (Path file : files.toList()) {
          Files.delete(file);
        }
      }
      Files.delete(journal);
    }
  }
}
