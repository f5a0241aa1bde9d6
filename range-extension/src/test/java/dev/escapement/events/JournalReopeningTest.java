package dev.escapement.events;

import static dev.escapement.events.CompletenessTest.assertIncomplete;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Opens the journal of a day with options that leave some of it out. */
class JournalReopeningTest extends WithJournal {
  private static final Duration YEAR = Duration.ofDays(365);
  private static final List<Sale> DAY =
      IntStream.range(0, 240)
          .mapToObj(id -> new Sale(hour(-24).plusSeconds(360L * id), 1, 1, id))
          .toList();

  private void storeDay() {
    EventCache<Sale> cache = open(journaled());
    cache.declareFilledFrom(hour(-24));
    DAY.forEach(sale -> cache.add(sale, sale.id()));
    close(cache);
  }

  /** Puts the files that release 0.2.0 wrote for {@link #storeDay} in place. */
  private void installDayOfFormatOne() throws IOException {
    try (var zip = new ZipInputStream(getClass().getResourceAsStream("day-of-format-1.zip"))) {
      for (var entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        Files.copy(zip, directory.resolve(Path.of(entry.getName()).getFileName()));
      }
    }
    assertThat(Files.readAllBytes(directory.resolve("checkpoint-a"))[3]).isEqualTo((byte) 1);
  }

  @ParameterizedTest
  @CsvSource({
    "same, 1", "fewer, 1", "smaller, 1", "tiny, 1", "ahead, 1", "behind, 1",
    "same, 2", "fewer, 2", "smaller, 2", "tiny, 2", "ahead, 2", "behind, 2"
  })
  void otherOptionsOrAWrongClockDeleteNothing(String change, int format) throws IOException {
    if (format == 1) {
      installDayOfFormatOne();
    } else {
      storeDay();
    }
    EventCache.Builder<Sale> options = journaled();
    switch (change) {
      case "fewer" -> options.windows(HOUR, 2, 1);
      case "smaller" -> options.maximumBytes(20_000);
      case "tiny" -> options.maximumBytes(100);
      case "ahead" -> time.adjust(NOON.plus(YEAR));
      case "behind" -> time.adjust(NOON.minus(YEAR));
      default -> {}
    }
    for (int run = 0; run < 2; run++) {
      EventCache<Sale> cache = open(options);
      cache.declareCaughtUp();
      if (change.equals("same") || change.equals("behind")) {
        assertThat(cache.scan().list()).isEqualTo(DAY);
      } else {
        assertThat(cache.scan().count()).isLessThan(DAY.size());
        assertIncomplete(cache.scan().from(hour(-24)), "may lack");
      }
      time.advance(Duration.ofMinutes(20));
      close(cache);
    }
    time.adjust(NOON);

    EventCache<Sale> cache = open(journaled());

    cache.declareCaughtUp();
    assertThat(cache.scan().list()).isEqualTo(DAY);
    assertThat(cache.position()).hasValue(239);
    assertThat(cache.scan().from(hour(-24)).complete().count()).isEqualTo(DAY.size());
  }

  @Test
  void filesThatWereLeftOutGoOnceTheCacheHasRunForTheirLifetime() {
    storeDay();
    time.advance(YEAR);

    for (int run = 1; run <= 4; run++) {
      EventCache<Sale> cache = open(journaled().windows(HOUR, 2, 0));
      time.advance(HOUR.multipliedBy(6));
      assertThat(cache.scan().count()).isZero();
      close(cache);
      assertThat(windowFiles()).hasSize(24 - 6 * run);
    }
  }

  @Test
  void windowsThatWereLeftOutAreMissedWhenTheClockIsCorrected() {
    storeDay();
    time.adjust(NOON.plus(YEAR));
    EventCache<Sale> cache = open(journaled());
    time.adjust(NOON);

    cache.declareFilledFrom(hour(-24));
    assertIncomplete(cache.scan().from(hour(-1)), "had expired");
    assertThat(cache.retract(DAY.get(0))).isFalse();
    close(cache);
    assertThat(open(journaled()).scan().list()).isEqualTo(DAY.subList(1, DAY.size()));
  }

  @Test
  void expiredFilesAreDeletedOnRequestOrMayBeDeletedByHand() throws IOException {
    storeDay();
    Files.delete(window(1));

    close(open(journaled().windows(HOUR, 2, 1).deleteExpiredAtOnce()));

    assertThat(windowFiles()).containsExactly(window(23), window(24));
    EventCache<Sale> cache = open(journaled());
    assertThat(cache.scan().from(hour(-2)).complete().count()).isEqualTo(20);
    assertIncomplete(cache.scan().from(hour(-3)), "only from");
  }

  @Test
  void keysOfAnEventFarAheadOutlastARestartWhileTheIndexesAreTheSame() {
    EventCache<Sale> cache = open(journaled());
    cache.add(new Sale(hour(5), 1, 1, 1));
    close(cache);

    cache = open(journaled());
    assertThat(cache.queryKey("card", "card-2").between(NOON, hour(6)).complete().count()).isZero();
    assertIncomplete(cache.queryKey("card", "card-1").between(NOON, hour(6)), "too far ahead");
    close(cache);

    cache = open(journaled().longIndex("id", sale -> (long) sale.id()));
    assertIncomplete(cache.queryKey("id", 1).between(NOON, hour(6)), "too far ahead");
  }

  @Test
  void journalOfFormatOneOpensWholeWithPartitionsThatAreYetToBeFilled() throws IOException {
    installDayOfFormatOne();

    EventCache<Sale> cache = open(journaled().partitions(2, "card", key -> 1));

    EventPartition<Sale> partition = cache.assign(1);
    partition.declareCaughtUp();
    assertThat(cache.scan().list()).isEqualTo(DAY);
    assertThat(partition.position()).isEmpty();
    assertIncomplete(cache.queryKey("card", "card-1").from(NOON), "not been filled");
  }
}
