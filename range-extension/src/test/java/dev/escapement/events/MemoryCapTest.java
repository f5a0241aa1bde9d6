package dev.escapement.events;

import static dev.escapement.events.AddResult.ADDED;
import static dev.escapement.events.AddResult.NO_ROOM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MemoryCapTest extends OnManualClock {
  private final EventCache<Sale> cache = open(Sale.cache().maximumBytes(350_000));

  private static Sale large(Instant at) {
    return new Sale(at, 1, 1, 0, 100_000);
  }

  private void fill(int... hours) {
    for (int each : hours) {
      assertThat(cache.add(large(hour(each)))).isEqualTo(ADDED);
    }
  }

  @Test
  void dropsTheOldestWindowFirstAndSaysSo() {
    fill(-1, -3, -2, 0);

    assertThat(cache.scan().list())
        .extracting(Sale::at)
        .containsExactly(hour(-2), hour(-1), hour(0));
    EventStatistics statistics = cache.statistics();
    assertThat(statistics.evictedWindows()).isOne();
    assertThat(statistics.evictedEvents()).isOne();
    assertThat(statistics.expiredWindows()).isZero();
    assertThat(statistics.retainedFrom()).isEqualTo(hour(-2));
  }

  @Test
  void evictedWindowDoesNotComeBackWithHoles() {
    fill(-3, -2, -1, 0);

    assertThat(cache.add(new Sale(hour(-3), 1, 1, 0))).isEqualTo(NO_ROOM);
  }

  @Test
  void oldEventDoesNotPushOutNewerOnes() {
    fill(-2, -1, 0);

    assertThat(cache.add(large(hour(-3)))).isEqualTo(NO_ROOM);
    assertThat(cache.add(large(hour(-2)))).isEqualTo(NO_ROOM);
    assertThat(cache.statistics().windows()).hasSize(3);
  }

  @Test
  void futureEventDoesNotPushOutThePresent() {
    fill(0, 0, 0);

    assertThat(cache.add(large(hour(1)))).isEqualTo(NO_ROOM);
    time.advance(HOUR);
    assertThat(cache.add(large(hour(1)))).isEqualTo(ADDED);
  }

  @Test
  void futureThatFillsTheCacheGivesWayToThePresent() {
    fill(1, 1, 1);

    fill(0, 0, 0);

    assertThat(cache.scan().list()).extracting(Sale::at).containsExactly(NOON, NOON, NOON);
    assertThat(cache.statistics().evictedEvents()).isEqualTo(3);
    assertThat(cache.statistics().retainedFrom()).isEqualTo(hour(-24));
    assertThat(cache.scan().between(NOON, hour(1)).complete().count()).isEqualTo(3);
  }

  @Test
  void droppedFutureIsWritableWhenItComesAndKnownToBeIncomplete() {
    fill(1, 1, 1, 0);
    time.advance(HOUR);

    fill(1);

    assertThatThrownBy(() -> cache.scan().from(hour(1)).complete().count())
        .isInstanceOf(IncompleteAnswerException.class);
    assertThat(cache.statistics().completeFrom()).isEqualTo(hour(1).plusNanos(1));
  }

  @Test
  void futureDoesNotPushOutTheLastHour() {
    fill(-2, -1, 0, 1);

    assertThat(cache.add(large(hour(1)))).isEqualTo(NO_ROOM);
    fill(-1);

    assertThat(cache.scan().list()).extracting(Sale::at).containsExactly(hour(-1), hour(-1), NOON);
  }

  @Test
  void smallWindowsAreSparedWhenALargeOneMustGoAnyway() {
    cache.add(new Sale(hour(-5), 1, 1, 0));
    fill(1, 1, 1, 0);

    assertThat(cache.scan().list()).extracting(Sale::at).containsExactly(hour(-5), NOON);
  }

  @Test
  void eventThatCannotFitDropsNothing() {
    fill(-2, -1);
    long before = cache.statistics().bytes();

    assertThat(cache.add(new Sale(NOON, 1, 1, 0, 400_000))).isEqualTo(NO_ROOM);
    assertThat(cache.statistics().bytes()).isEqualTo(before);
    assertThat(cache.statistics().count(NO_ROOM)).isOne();
  }

  @Test
  void expiryGivesTheRoomBack() {
    fill(0, 0, 0);
    time.advance(HOUR.multipliedBy(25));

    fill(25, 25, 25);
    assertThat(cache.statistics().evictedWindows()).isZero();
  }

  @Test
  void presentStaysWritableWhenTheClockIsSetBackPastAnEviction() {
    fill(-3, -2, -1, 0);
    time.adjust(hour(-5));

    assertThat(cache.add(new Sale(hour(-5), 1, 1, 0))).isEqualTo(ADDED);
  }

  @ParameterizedTest
  @ValueSource(ints = {3_000, 20_000, 100_000, 400_000})
  void neverPassesTheCapAndHoldsAllThatItRetains(int cap) {
    EventCache<Sale> capped = open(Sale.cache().rejectDuplicates().maximumBytes(cap));
    SplittableRandom random = new SplittableRandom(cap);
    List<Sale> added = new ArrayList<>();
    for (int i = 0; i < 12_000; i++) {
      Instant at = hour(-6).plusSeconds(2L * i + random.nextInt(900));
      Sale sale = new Sale(at, random.nextInt(300), random.nextInt(3), i, random.nextInt(60));
      if (capped.add(sale) == ADDED) {
        added.add(sale);
      }
      assertThat(capped.statistics().bytes()).isLessThanOrEqualTo(cap);
    }

    Instant from = capped.statistics().retainedFrom();
    added.removeIf(sale -> sale.at().isBefore(from));
    added.sort(Comparator.comparing(Sale::at));
    assertThat(capped.statistics().evictedWindows()).isPositive();
    assertThat(capped.scan().list()).isNotEmpty().isEqualTo(added);
    assertThat(capped.queryKey("shop", 1).list())
        .isEqualTo(added.stream().filter(sale -> sale.shop() == 1).toList());
  }
}
