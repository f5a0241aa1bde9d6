package dev.escapement.events;

import static dev.escapement.events.AddResult.ADDED;
import static dev.escapement.events.AddResult.DUPLICATE;
import static dev.escapement.events.AddResult.NO_ROOM;
import static dev.escapement.events.CompletenessTest.assertIncomplete;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JournalTest extends WithJournal {
  private static final Sale OLD = new Sale(hour(-24), 1, 1, 10);
  private static final Sale NEW = new Sale(NOON.plusNanos(1), 1, 2, 20);

  private static Sale large(int hours) {
    return new Sale(hour(hours), 1, 1, hours, 100_000);
  }

  private static long forces(EventCache<?> cache) {
    return cache.statistics().journal().orElseThrow().forces();
  }

  @Test
  void reopeningRestoresEventsAlsoIntoNewIndexesMeasuresAndIds() {
    store(List.of(NEW, OLD, NEW));

    EventCache<Sale> cache =
        open(
            journaled()
                .longIndex("id", sale -> (long) sale.id())
                .uniqueBy("id")
                .measure("shop", Sale::shop));

    assertThat(cache.get("card", OLD)).containsExactly(OLD, NEW, NEW);
    assertThat(cache.queryKey("id", 20).sum("shop")).isEqualTo(4);
    assertThat(cache.add(OLD)).isEqualTo(DUPLICATE);
    assertThat(cache.position()).hasValue(3);
    assertThat(cache.statistics().restoredEvents()).isEqualTo(3);
    assertThat(cache.statistics().journal().orElseThrow().discardedBytes()).isZero();
  }

  @Test
  void restoredCacheIsCompleteFromItsFirstStart() {
    store(List.of(NEW));

    assertThat(open(journaled()).scan().from(NOON).complete().count()).isOne();
  }

  @Test
  void timeOfBeingClosedIsIncompleteUntilTheCacheHasCaughtUp() {
    EventCache<Sale> cache = open(journaled());
    cache.declareFilledFrom(hour(-5));
    cache.add(NEW);
    time.advance(HOUR);
    close(cache);
    time.advance(HOUR);
    close(open(journaled()));

    cache = open(journaled());
    assertThat(cache.scan().between(hour(-5), hour(1)).complete().count()).isOne();
    assertIncomplete(cache.scan().from(NOON), "from " + hour(1) + " until " + hour(2));

    cache.declareCaughtUp();
    close(cache);
    assertThat(open(journaled()).statistics().completeFrom()).isEqualTo(hour(-5));
  }

  @Test
  void fileIsDeletedWithItsWindow() {
    EventCache<Sale> cache = open(journaled());
    cache.add(OLD);
    cache.add(NEW);
    cache.force();
    assertThat(windowFiles()).containsExactly(window(1), window(2));

    time.advance(HOUR);
    await().until(() -> windowFiles().equals(List.of(window(2))));

    close(cache);
    time.advance(HOUR.multipliedBy(24));
    assertThat(open(journaled().deleteExpiredAtOnce()).scan().count()).isZero();
    assertThat(windowFiles()).isEmpty();
  }

  @Test
  void whatTheCapDroppedComesBackWithMoreRoomButNotWhatItRefused() {
    EventCache<Sale> cache = open(journaled().maximumBytes(350_000));
    cache.declareFilledFrom(hour(-9));
    List.of(-3, -2, 0, 0, 0).forEach(hours -> cache.add(large(hours)));
    assertThat(cache.add(large(-5))).isEqualTo(NO_ROOM);
    assertIncomplete(cache.scan().from(hour(-3)), "lack of room");
    close(cache);

    EventCache<Sale> reopened = open(journaled());

    assertThat(reopened.scan().from(hour(-4)).complete().count()).isEqualTo(5);
    assertIncomplete(reopened.scan().from(hour(-5)), "lack of room");
  }

  @Test
  void smallerCapKeepsThePresentAndSaysWhatIsMissing() {
    store(List.of(large(-2), large(-1), large(0), large(0), large(1)));

    EventCache<Sale> cache = open(journaled().maximumBytes(250_000));

    assertThat(cache.scan().list()).containsExactly(large(0), large(0));
    assertIncomplete(cache.scan().from(NOON), "lack of room");
    assertThat(cache.scan().between(NOON, hour(1)).complete().count()).isEqualTo(2);
  }

  @Test
  void clockThatIsBehindAtReopeningLosesNothing() {
    store(List.of(OLD, NEW));
    time.adjust(hour(-3_000_000));

    assertThat(open(journaled()).scan().list()).containsExactly(OLD, NEW);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 65_536 - 48, 65_536, 262_144, 1_048_576})
  void everyLengthAroundABufferComesBack(int boundary) {
    EventCache.Builder<byte[]> options =
        EventCache.builder(SerDes.bytes(), blob -> NOON).journal(directory).disk(disk);
    EventCache<byte[]> cache = open(options);
    SplittableRandom random = new SplittableRandom(boundary);
    List<ByteBuffer> added = new ArrayList<>();
    for (int size = Math.max(0, boundary - 17); size <= boundary + 1; size++) {
      byte[] bytes = new byte[size];
      random.nextBytes(bytes);
      cache.add(bytes);
      added.add(ByteBuffer.wrap(bytes));
    }
    close(cache);

    assertThat(open(options.maximumEventBytes(1)).scan().stream().map(ByteBuffer::wrap).toList())
        .isEqualTo(added);
  }

  @Test
  void userChoosesWhenItIsForced() {
    EventCache<Sale> onRequest = open(journaled());
    long before = forces(onRequest);
    onRequest.add(NEW);
    assertThat(forces(onRequest)).isEqualTo(before);
    onRequest.force();
    onRequest.force();
    assertThat(forces(onRequest)).isEqualTo(before + 1);
    close(onRequest);

    EventCache<Sale> eachAdd = open(journaled().forceEachAdd());
    eachAdd.add(NEW);
    eachAdd.addAndAsk(NEW);
    assertThat(forces(eachAdd)).isEqualTo(before + 2);
    close(eachAdd);

    EventCache<Sale> timed = open(journaled().forceEvery(Duration.ofMillis(5)));
    timed.add(NEW);
    await().until(() -> forces(timed) == before + 1);
  }

  @Test
  void interruptedThreadUsesTheJournalAndStaysInterrupted() {
    Path nested = directory.resolve("a/b");
    Thread.currentThread().interrupt();
    try {
      EventCache<Sale> cache = open(Sale.cache().journal(nested).forceEachAdd());
      assertThat(cache.add(NEW)).isEqualTo(ADDED);
      close(cache);
      assertThat(open(Sale.cache().journal(nested)).scan().list()).containsExactly(NEW);
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
  }

  @Test
  void secondCacheOnTheDirectoryIsRefused() throws IOException {
    EventCache<Sale> first = open(journaled());
    first.add(NEW);

    assertRefusedUnchanged(journaled(), directory.toString(), "in use");

    first.add(OLD);
    close(first);
    first.close();
    assertThat(open(journaled()).scan().count()).isEqualTo(2);
  }

  @Test
  void wrongOptionsAtReopeningDestroyNothing() throws IOException {
    store(List.of(OLD, NEW));
    time.advance(HOUR);

    assertRefusedUnchanged(journaled().windows(Duration.ofMinutes(5), 1, 1), "PT1H", "PT5M");
    assertRefusedUnchanged(
        journaled().measure("bad", sale -> 1 / (sale.id() - 20)), "a measure failed");

    assertThat(open(journaled()).scan().list()).containsExactly(NEW);
  }

  @Test
  void otherFilesAreLeftAlone() throws IOException {
    Path notes = Files.writeString(directory.resolve("window-notes.events"), "mine");
    store(List.of(NEW));
    store(List.of());

    assertThat(notes).hasContent("mine");
    assertThatExceptionOfType(JournalException.class)
        .isThrownBy(() -> open(Sale.cache().journal(notes)))
        .withMessageContainingAll(notes.toString(), "could not be opened");
  }

  @Test
  void forcingNeedsAJournalThatIsOpen() {
    assertThatIllegalStateException()
        .isThrownBy(() -> open(Sale.cache().forceEachAdd()))
        .withMessageContaining("need a journal");
    assertThatIllegalStateException()
        .isThrownBy(() -> open(Sale.cache()).force())
        .withMessageContaining("needs a journal");
    assertThatIllegalArgumentException().isThrownBy(() -> journaled().forceEvery(Duration.ZERO));
    EventCache<Sale> closed = open(journaled());
    close(closed);
    assertThatIllegalStateException().isThrownBy(closed::force).withMessageContaining("closed");
  }
}
