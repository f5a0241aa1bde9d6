package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.EventCache;
import dev.escapement.events.JournalException;
import dev.escapement.events.SerDes;
import dev.escapement.support.Jvm;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Kills a JVM that journals a feed, again and again on one directory. Event n of the feed follows
 * from n alone, so the journal must hold exactly the unexpired events up to its position.
 */
class JournalKillTest {
  private static final int KILLS = Integer.getInteger("kills", 4);
  private static final Instant START = Instant.parse("2031-03-05T12:00:00Z");
  private static final int EVENTS_A_WINDOW = 2_000;
  private static final int PAST = 10;

  @TempDir Path directory;

  private static String event(long number) {
    return number + " " + "x".repeat((int) (number % 1_000 == 0 ? 70_000 : number % 90));
  }

  private static long numberOf(String event) {
    return Long.parseLong(event, 0, event.indexOf(' '), 10);
  }

  private static Instant arrival(long number) {
    return START.plusMillis(number);
  }

  /** Most events are late by up to two windows, so several files grow at once. */
  private static Instant timeOf(String event) {
    long number = numberOf(event);
    return arrival(number - number * 7_919 % (2 * EVENTS_A_WINDOW));
  }

  private static EventCache.Builder<String> feed(Path directory, QuantizedClock clock) {
    return EventCache.builder(SerDes.strings(), JournalKillTest::timeOf)
        .longIndex("key", event -> numberOf(event) % 10)
        .windows(Duration.ofMillis(EVENTS_A_WINDOW), PAST, 0)
        .clock(clock)
        .deleteExpiredAtOnce()
        .journal(directory);
  }

  private static QuantizedClock clockAt(long number) {
    return QuantizedClock.builder().reference(new ManualClock(arrival(number))).build();
  }

  /** Resumes the feed, and prints each position that it has been told is forced. */
  static final class Consumer {
    private Consumer() {}

    public static void main(String[] arguments) {
      long seed = Long.parseLong(arguments[1]);
      boolean eachAdd = seed % 3 == 0;
      ManualClock time = new ManualClock(arrival(Long.parseLong(arguments[2])));
      EventCache.Builder<String> options =
          feed(Path.of(arguments[0]), QuantizedClock.builder().reference(time).build());
      if (eachAdd) {
        options.forceEachAdd();
      } else if (seed % 3 == 1) {
        options.forceEvery(Duration.ofMillis(2));
      } else {
        options.forceEvery(Duration.ofHours(1));
      }
      haltWithParent();
      System.out.println("opening");
      EventCache<String> cache = options.build();
      SplittableRandom random = new SplittableRandom(seed);
      for (long number = cache.position().orElse(0) + 1; ; number++) {
        time.adjust(arrival(number));
        cache.add(event(number), number);
        if (eachAdd) {
          System.out.println(number);
        } else if (random.nextInt(1_500) == 0) {
          cache.force();
          System.out.println(number);
        }
      }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Halting cannot fail.
    private static void haltWithParent() {
      ProcessHandle.current()
          .parent()
          .ifPresent(parent -> parent.onExit().thenRun(() -> Runtime.getRuntime().halt(1)));
    }
  }

  private Jvm startConsumer(long seed, long position) throws IOException {
    return Jvm.of(Consumer.class, List.of("-XX:TieredStopAtLevel=1"), directory, seed, position);
  }

  @Test
  @Timeout(value = 20, unit = TimeUnit.MINUTES)
  void killedJvmLosesNoForcedEventAndInventsNone() throws Exception {
    SplittableRandom random = new SplittableRandom(Long.getLong("seed", 1));
    long position = 0;
    long acknowledged = 0;
    int withTornEnds = 0;
    for (int kill = 0; kill < KILLS; kill++) {
      Jvm consumer = startConsumer(kill, position);
      try (consumer) {
        assertThat(consumer.nextLine()).isEqualTo("opening");
        if (kill % 4 != 3) { // The others may strike while the journal is being opened.
          acknowledged = Long.parseLong(consumer.nextLine());
        }
        Thread.sleep(random.nextInt(250));
      }
      acknowledged = lastNumber(consumer, acknowledged);
      if (kill % 4 == 2 && kill + 1 < KILLS) {
        continue; // So the next one may strike while this crash is being repaired.
      }

      // The clock is behind, so nothing expires here but what the journal says has expired.
      try (QuantizedClock clock = clockAt(position);
          EventCache<String> cache =
              feed(directory, clock).measure("n", JournalKillTest::numberOf).build()) {
        position = cache.position().orElse(0);
        assertThat(position).as("after kill %d", kill).isGreaterThanOrEqualTo(acknowledged);
        assertHoldsTheFeedUpTo(position, cache);
        acknowledged = position;
        withTornEnds += cache.statistics().journal().orElseThrow().discardedBytes() > 0 ? 1 : 0;
      }
    }
    System.out.printf(
        "%d kills, %d with unforced bytes, %d events%n", KILLS, withTornEnds, position);
  }

  private static long lastNumber(Jvm killed, long known) throws InterruptedException {
    long last = known;
    try {
      while (true) {
        last = Math.max(last, Long.parseLong(killed.nextLine()));
      }
    } catch (IllegalStateException ended) {
      assertThat(ended).hasMessageContaining("has ended");
      return last;
    }
  }

  /** The windows may have moved on for the next event, which is not there yet. */
  private static void assertHoldsTheFeedUpTo(long position, EventCache<String> cache) {
    List<String> held = cache.scan().list();
    assertThat(
            held.equals(retained(position, position))
                || held.equals(retained(position, position + 1)))
        .as("the %d events held are the feed up to %d", held.size(), position)
        .isTrue();
    assertThat(cache.queryKey("key", 3).sum("n"))
        .isEqualTo(
            held.stream().mapToLong(JournalKillTest::numberOf).filter(n -> n % 10 == 3).sum());
  }

  private static List<String> retained(long position, long now) {
    long oldest = (now / EVENTS_A_WINDOW - PAST) * EVENTS_A_WINDOW;
    return LongStream.rangeClosed(Math.max(1, oldest), position)
        .mapToObj(JournalKillTest::event)
        .filter(event -> !timeOf(event).isBefore(arrival(oldest)))
        .sorted(Comparator.comparing(JournalKillTest::timeOf))
        .toList();
  }

  @Test
  void secondProcessIsRefusedAndHarmsNothing() throws Exception {
    try (QuantizedClock clock = clockAt(0)) {
      long acknowledged;
      try (Jvm consumer = startConsumer(0, 0)) {
        consumer.nextLine();
        acknowledged = Long.parseLong(consumer.nextLine());
        assertThatExceptionOfType(JournalException.class)
            .isThrownBy(feed(directory, clock)::build)
            .withMessageContainingAll(directory.toString(), "another process");
      }
      try (EventCache<String> cache =
          feed(directory, clock).measure("n", JournalKillTest::numberOf).build()) {
        // A refusal within this JVM must not release the lock against other processes.
        assertThatExceptionOfType(JournalException.class).isThrownBy(feed(directory, clock)::build);
        try (Jvm second = startConsumer(0, 0)) {
          assertThat(second.nextLine()).isEqualTo("opening");
          assertThatExceptionOfType(IllegalStateException.class)
              .isThrownBy(second::nextLine)
              .withMessageContaining("has ended");
        }
        assertThat(cache.position().orElseThrow()).isGreaterThanOrEqualTo(acknowledged);
        assertHoldsTheFeedUpTo(cache.position().orElseThrow(), cache);
      }
    }
  }
}
