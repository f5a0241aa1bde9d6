package dev.escapement.events;

import static dev.escapement.events.AddResult.NO_ROOM;
import static dev.escapement.events.AddResult.TOO_FAR_AHEAD;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.time.Instant;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class CompletenessTest extends OnManualClock {
  private final EventCache<Sale> cache = open(Sale.measured().maximumBytes(350_000));

  private static Sale large(Instant at) {
    return new Sale(at, 1, 1, 7, 100_000);
  }

  static void assertIncomplete(EventQuery<?> query, String why) {
    assertThatExceptionOfType(IncompleteAnswerException.class)
        .isThrownBy(query.complete()::count)
        .withMessageContaining(why);
  }

  @Test
  void newCacheIsCompleteOnlyFromItsStart() {
    cache.add(large(hour(-3)));
    EventQuery<Sale> lastDay = cache.queryKey("card", "card-1").from(hour(-24));

    assertThat(lastDay.count()).isOne();
    assertThat(cache.statistics().retainedFrom()).isEqualTo(hour(-24));
    assertThat(cache.statistics().completeFrom()).isEqualTo(NOON);
    assertIncomplete(lastDay, "every event only from " + NOON);
    assertIncomplete(cache.scan().from(NOON.minusNanos(1)), "only from");
    assertIncomplete(cache.scan(), "for all time");
    assertThat(cache.scan().from(NOON).complete().count()).isZero();
  }

  @Test
  void everyKindOfAnswerCanBeDemandedComplete() {
    List<Consumer<EventQuery<Sale>>> answers =
        List.of(
            EventQuery::list,
            EventQuery::stream,
            EventQuery::count,
            query -> query.last(1),
            query -> query.sum("id"),
            query -> query.min("id"),
            query -> query.max("id"),
            query -> query.countDistinct("id"));

    for (Consumer<EventQuery<Sale>> answer : answers) {
      answer.accept(cache.scan().complete().from(NOON));
      assertThatExceptionOfType(IncompleteAnswerException.class)
          .isThrownBy(() -> answer.accept(cache.scan().complete().from(hour(-1))))
          .matches(thrown -> thrown.completeFrom().equals(NOON));
    }
  }

  @Test
  void lastNeedsOnlyTheTimeOfWhatItReturns() {
    Sale late = new Sale(NOON, 1, 1, 2);
    cache.add(new Sale(NOON.minusNanos(1), 1, 1, 1));
    cache.add(late);
    EventQuery<Sale> card = cache.query("card", late).complete();

    assertThat(card.last(0)).isEmpty();
    assertThat(card.last(1)).containsExactly(late);
    assertThatExceptionOfType(IncompleteAnswerException.class).isThrownBy(() -> card.last(2));
  }

  @Test
  void filledCacheIsCompleteAsFarAsItsWindowsReach() {
    cache.declareFilledFrom(hour(-5));
    assertThat(cache.scan().from(hour(-5)).complete().count()).isZero();

    cache.declareFilledFrom(hour(-1));
    assertThat(cache.statistics().completeFrom()).isEqualTo(hour(-5));

    cache.declareFilledFrom(Instant.MIN);
    assertThat(cache.statistics().completeFrom()).isEqualTo(hour(-24));
  }

  @Test
  void expiredTimeStaysIncompleteWhenTheClockIsSetBack() {
    cache.add(large(NOON));
    time.advance(HOUR.multipliedBy(30));
    assertIncomplete(cache.scan().from(hour(5)), "only from " + hour(6));

    time.adjust(NOON);
    assertIncomplete(cache.scan().from(NOON), "only from " + hour(6));

    cache.add(large(NOON));
    cache.declareFilledFrom(NOON);
    assertThat(cache.scan().from(NOON).complete().count()).isOne();
  }

  @Test
  void jumpOfTheClockThatIsTakenBackLosesOnlyWhatWasRefusedMeanwhile() {
    cache.add(large(NOON));
    cache.add(large(hour(1)));
    time.adjust(hour(48));
    assertThat(cache.scan().count()).isZero();
    assertThat(cache.add(large(NOON.plusSeconds(9)))).isEqualTo(AddResult.TOO_OLD);
    cache.retract(large(hour(1)));

    time.adjust(NOON);

    assertThat(cache.scan().list()).containsExactly(large(NOON));
    assertThat(cache.scan().between(NOON, NOON.plusSeconds(9)).complete().count()).isOne();
    assertIncomplete(cache.scan().from(NOON), "too old");
  }

  @Test
  void windowsThatAJumpHasEndedGiveWayUnderTheCap() {
    List.of(0, 0, 0).forEach(hours -> cache.add(large(hour(hours))));
    time.adjust(hour(48));
    assertThat(cache.add(large(hour(48)))).isEqualTo(AddResult.ADDED);

    time.adjust(NOON);

    assertThat(cache.scan().until(hour(1)).count()).isZero();
    assertIncomplete(cache.scan().between(NOON, hour(1)), "lack of room");
  }

  @Test
  void eventFarAheadLeavesOtherKeysComplete() {
    assertThat(cache.add(new Sale(NOON.plusSeconds(19_800), 1, 1, 1))).isEqualTo(TOO_FAR_AHEAD);

    for (int hours = 0; hours < 6; hours++) {
      time.advance(HOUR);
      assertThat(cache.queryKey("card", "card-2").from(NOON).complete().count()).isZero();
      assertThat(
              cache
                  .addAndAsk(new Sale(hour(hours), 3, 2, 1))
                  .query("shop")
                  .from(NOON)
                  .complete()
                  .count())
          .isEqualTo(hours + 1);
    }

    assertIncomplete(cache.queryKey("card", "card-1").from(NOON), "too far ahead");
    assertIncomplete(cache.query(new Sale(NOON, 2, 1, 0)).from(NOON), "too far ahead");
    assertIncomplete(cache.scan().from(NOON), "too far ahead");
  }

  @Test
  void indexWithTooManyKeysAheadIsIncompleteAloneUntilTheyExpire() {
    for (int card = 0; card < 1_000; card++) {
      cache.add(new Sale(hour(2), card, 1, card));
    }
    time.advance(HOUR);

    assertIncomplete(cache.queryKey("card", "card-999").from(NOON), "too far ahead");
    assertThat(cache.queryKey("shop", 2).from(NOON).complete().count()).isZero();
    time.advance(HOUR.multipliedBy(30));
    cache.add(new Sale(hour(33), 1, 1, 1));
    assertThat(cache.queryKey("card", "card-999").between(hour(7), hour(40)).complete().count())
        .isZero();
  }

  @Test
  void windowThatTheCapDroppedIsIncompleteWhateverIsDeclared() {
    List.of(-3, -2, -1, 0).forEach(hours -> cache.add(large(hour(hours))));
    cache.declareFilledFrom(hour(-24));
    cache.declareCaughtUp();

    assertIncomplete(cache.scan().from(hour(-3)), "lack of room");
    assertThat(cache.statistics().completeFrom()).isEqualTo(hour(-2));
    assertThat(cache.scan().from(hour(-2)).complete().sum("id")).isEqualTo(21);
  }

  @Test
  void eventWithoutRoomMakesJustItsTimeIncomplete() {
    List.of(0, 1, 2).forEach(seconds -> cache.add(large(NOON.plusSeconds(seconds))));
    Instant refused = NOON.plusSeconds(1).plusNanos(5);

    AddReceipt<Sale> receipt = cache.addAndAsk(large(refused));

    assertThat(receipt.result()).isEqualTo(NO_ROOM);
    assertIncomplete(receipt.query("card").from(NOON), "lack of room");
    assertThat(cache.scan().between(NOON, refused).complete().count()).isEqualTo(2);
    assertThat(cache.scan().from(refused.plusNanos(1)).complete().count()).isOne();
  }

  @Test
  void eventThatWasTooFarAheadIsMissedWhenItsTimeComes() {
    AddReceipt<Sale> receipt = cache.addAndAsk(large(hour(2)));
    assertThat(receipt.result()).isEqualTo(TOO_FAR_AHEAD);
    assertThat(cache.add(large(Instant.MAX))).isEqualTo(TOO_FAR_AHEAD);
    cache.declareFilledFrom(NOON);

    assertIncomplete(receipt.query("card").from(hour(1)), "too far ahead");
    assertThat(cache.scan().from(NOON).complete().count()).isZero();

    time.advance(HOUR.multipliedBy(2));
    cache.declareCaughtUp();
    assertIncomplete(cache.scan().from(NOON), "too far ahead");

    cache.add(large(hour(2)));
    cache.declareFilledFrom(hour(2));
    assertThat(cache.scan().from(NOON).complete().count()).isOne();
  }

  @Test
  void manyRefusalsAreAllRemembered() {
    for (int i = 0; i < 1_000; i++) {
      cache.add(new Sale(hour(2).plusSeconds(i * 7_919L % 1_000), 1, 1, i));
    }

    for (int i = 0; i < 1_000; i++) {
      Instant at = hour(2).plusSeconds(i);
      assertIncomplete(cache.scan().between(at, at.plusNanos(1)), "too far ahead");
    }
    assertThat(cache.scan().between(NOON, hour(2)).complete().count()).isZero();
  }
}
