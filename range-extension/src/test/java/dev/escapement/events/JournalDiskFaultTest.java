package dev.escapement.events;

import static dev.escapement.events.AddResult.ADDED;
import static dev.escapement.events.CompletenessTest.assertIncomplete;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class JournalDiskFaultTest extends WithJournal {
  private static Sale sale(int id) {
    return new Sale(NOON.plusSeconds(id), 1, 1, id);
  }

  private void assertFails(ThrowingCallable call, String cause) {
    assertThatExceptionOfType(JournalException.class)
        .isThrownBy(call)
        .withMessageContainingAll(directory.toString(), cause);
  }

  @Test
  void fullDiskRefusesAnAddWholeAndTakesItOnceThereIsRoom() {
    EventCache<Sale> cache = open(journaled().forceEachAdd());
    cache.add(sale(1), 1);
    disk.full = true;

    assertFails(() -> cache.add(sale(2), 2), "No space");
    assertFails(() -> cache.add(new Sale(hour(-1), 1, 1, 0), 2), "No space");

    assertThat(cache.scan().list()).containsExactly(sale(1));
    assertThat(cache.position()).hasValue(1);
    assertIncomplete(cache.scan().from(NOON), "not taking events");
    disk.full = false;
    assertThat(cache.add(sale(2), 2)).isEqualTo(ADDED);
    assertThat(cache.statistics().journal().orElseThrow().failures()).isEqualTo(2);
    close(cache);
    assertThat(windowFiles()).containsExactly(window(1));
    assertThat(open(journaled()).scan().list()).containsExactly(sale(1), sale(2));
  }

  @ParameterizedTest
  @CsvSource({"3, 100, false", "3, 100, true", "90, 100, false", "2, 50000, false"})
  void diskThatFillsUpLosesNoAddThatReturned(int windows, int padding, boolean forcing) {
    EventCache.Builder<Sale> options = journaled().windows(HOUR, windows, 0);
    EventCache<Sale> cache = open(options);
    List<Sale> added = new ArrayList<>();
    disk.capacity = 1 << 20;

    assertFails(
        () -> {
          for (int id = 0; id < 100_000; id++) {
            Sale sale = new Sale(hour(-id % windows), 1, 1, id, padding);
            cache.add(sale, id);
            added.add(sale);
            if (forcing && id % 500 == 0) {
              cache.force();
            }
          }
        },
        "No space");
    assertFails(() -> cache.add(new Sale(NOON, 1, 1, 0, padding)), "No space");
    close(cache);

    EventCache<Sale> reopened = open(options);
    added.sort(Comparator.comparing(Sale::at));
    assertThat(reopened.scan().list()).hasSizeGreaterThan(10).isEqualTo(added);
    assertThat(reopened.position()).hasValue(added.size() - 1);
    disk.capacity = 4 << 20;
    assertThat(reopened.add(sale(1))).isEqualTo(ADDED);
  }

  /** Leaves a forced event in a window that has just expired, and a later one in a buffer. */
  private EventCache<Sale> expireAWindowOnAFullDisk() {
    EventCache<Sale> cache = open(journaled().windows(HOUR, 1, 0));
    cache.declareFilledFrom(hour(-1));
    cache.add(new Sale(hour(-1), 1, 1, 0), 0);
    cache.add(sale(1), 1);
    cache.force();
    cache.add(sale(2), 2);
    disk.full = true;
    assertFails(cache::force, "No space");
    time.advance(HOUR);
    return cache;
  }

  @Test
  void fullDiskGetsBackTheRoomOfAnExpiredWindow() {
    disk.atEachStep = () -> disk.full &= Files.exists(window(1));
    EventCache<Sale> cache = expireAWindowOnAFullDisk();

    assertThat(cache.add(sale(3), 3)).isEqualTo(ADDED);

    close(cache);
    assertThat(open(journaled()).scan().list()).containsExactly(sale(1), sale(2), sale(3));
  }

  @Test
  void windowThatWasDeletedOnAFullDiskIsKnownToBeLacking() {
    EventCache<Sale> cache = expireAWindowOnAFullDisk();
    assertFails(() -> cache.add(sale(3), 3), "No space");
    assertThat(windowFiles()).containsExactly(window(2));
    assertFails(() -> close(cache), "No space");
    disk.full = false;

    EventCache<Sale> reopened = open(journaled());

    reopened.declareCaughtUp();
    assertThat(reopened.scan().from(NOON).complete().list()).containsExactly(sale(1));
    assertThat(reopened.position()).hasValue(1);
    assertIncomplete(reopened.scan().from(hour(-1)), "lack of room");
  }

  @Test
  void failureInTheBackgroundReachesTheNextAdd() {
    EventCache<Sale> cache = open(journaled().forceEvery(Duration.ofMillis(5)));
    cache.add(sale(0));
    cache.force();
    disk.full = true;
    cache.add(sale(1));
    await().until(() -> cache.statistics().journal().orElseThrow().failures() > 0);

    assertFails(() -> cache.add(sale(2)), "No space");

    disk.full = false;
    cache.add(sale(3));
    close(cache);
    assertThat(open(journaled()).scan().list()).containsExactly(sale(0), sale(1), sale(3));
  }

  @Test
  void closingOnAFullDiskFailsAndKeepsWhatWasForced() {
    EventCache<Sale> cache = open(journaled());
    cache.add(sale(1), 1);
    cache.force();
    cache.add(sale(2), 2);
    disk.full = true;

    assertFails(() -> close(cache), "No space");

    disk.full = false;
    EventCache<Sale> reopened = open(journaled());
    assertThat(reopened.scan().list()).containsExactly(sale(1));
    assertThat(reopened.position()).hasValue(1);
    assertIncomplete(reopened.scan().from(NOON), "crash");
  }

  @Test
  void failedSyncIsNeverRetried() {
    EventCache<Sale> cache = open(journaled());
    cache.add(sale(1));
    cache.force();
    cache.add(sale(2));
    disk.syncFails = true;
    assertFails(cache::force, "must be reopened");
    disk.syncFails = false;

    assertFails(cache::force, "must be reopened");
    assertFails(() -> cache.add(sale(3)), "must be reopened");
    assertThat(cache.scan().count()).isEqualTo(2);
    assertFails(() -> close(cache), "must be reopened");
    assertThat(open(journaled()).scan().list()).containsExactly(sale(1));
  }

  @Test
  void fileThatIsDeletedWhileInUseIsAnError() throws IOException {
    EventCache<Sale> cache = open(journaled().forceEachAdd());
    cache.add(sale(1));
    Files.delete(window(1));

    assertFails(() -> cache.add(sale(2)), "deleted while in use");
  }

  @Test
  void addsThrowOnceAnotherProcessHasTakenTheDirectory() throws IOException {
    EventCache<Sale> cache = open(journaled());
    cache.add(sale(1));
    Map<Path, ByteBuffer> before = contents();

    Files.writeString(directory.resolve("lock"), "the name of another owner\n");

    assertFails(cache::force, "in use by another process");
    assertFails(() -> cache.add(sale(2)), "must be reopened");
    assertFails(() -> close(cache), "must be reopened");
    assertThat(contents()).isEqualTo(before);
  }

  /** Linux answers the sync of this directory with EINVAL. */
  @Test
  @EnabledOnOs(OS.LINUX)
  void directoryThatCannotBeSyncedIsNoFailureButAMissingOneIs() throws IOException {
    new Disk().forceNames(Path.of("/proc"));

    assertThatIOException().isThrownBy(() -> new Disk().forceNames(directory.resolve("absent")));
  }

  /** Each image is opened at the time of its cut, and must be the cache of one moment. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void powerCutAtAnyStepLosesNothingForced(boolean eachAdd, @TempDir Path images) {
    record Image(Path path, Instant at, int forced, int begun) {}
    SplittableRandom random = new SplittableRandom(7);
    List<Image> cuts = new ArrayList<>();
    AtomicInteger forced = new AtomicInteger();
    AtomicInteger begun = new AtomicInteger();
    disk.atEachStep =
        () -> {
          Path path = images.resolve("cut-" + cuts.size());
          disk.cutPower(directory, path, random);
          cuts.add(new Image(path, time.instant(), forced.get(), begun.get()));
        };
    EventCache.Builder<Sale> options = journaled().windows(HOUR, 2, 0);
    EventCache<Sale> cache = open(eachAdd ? options.forceEachAdd() : options);
    int count = eachAdd ? 40 : 120;
    List<Sale> sales =
        IntStream.range(0, count)
            .mapToObj(id -> new Sale(hour(id / 8 - id % 3), 1, 1, id, id % 20))
            .toList();
    for (Sale sale : sales) {
      cache.add(sale, begun.incrementAndGet());
      if (eachAdd || sale.id() % 5 == 0) {
        cache.force();
        forced.set(begun.get());
      }
      if (sale.id() % 8 == 7) {
        time.advance(HOUR);
      }
      if (sale.id() % 17 == 0) {
        close(cache);
        cache = open(options);
      }
    }
    close(cache);

    assertThat(cuts).hasSizeGreaterThan(200);
    for (Image cut : cuts) {
      time.adjust(cut.at);
      cache = open(options.journal(cut.path).disk(new FaultyDisk()));
      int position = (int) cache.position().orElse(0);
      assertThat(position).as("%s", cut).isBetween(cut.forced, cut.begun);
      assertThat(cache.scan().list())
          .as("%s", cut)
          .isEqualTo(
              sales.subList(0, position).stream()
                  .filter(sale -> !sale.at().isBefore(cut.at.minus(HOUR.multipliedBy(2))))
                  .sorted(Comparator.comparing(Sale::at))
                  .toList());
      close(cache);
    }
  }
}
