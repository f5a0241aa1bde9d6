package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class MeasuresTest extends OnManualClock {
  private static final SerDes<Long> UNREADABLE =
      SerDes.of(
          value -> new byte[0],
          bytes -> {
            throw new AssertionError("an event was decoded");
          });

  private static EventCache.Builder<Long> numbers() {
    return EventCache.builder(UNREADABLE, value -> NOON)
        .stringIndex("all", value -> "")
        .stringIndex("same", value -> "");
  }

  private List<EventQuery<Long>> queriesOver(long... values) {
    EventCache<Long> cache = open(numbers().measure("value", value -> value));
    LongStream.of(values).forEach(cache::add);
    return List.of(cache.scan(), cache.queryKey("all", ""), cache.queryKey(""));
  }

  @Test
  void valuesAtEveryEdgeComeBackWithoutDecoding() {
    for (long edge :
        new long[] {0, Integer.MIN_VALUE, Integer.MAX_VALUE, 1L << 32, Long.MAX_VALUE}) {
      for (long value : new long[] {edge - 1, edge, edge + 1, -edge}) {
        for (EventQuery<Long> query : queriesOver(0, value, 0)) {
          assertThat(query.sum("value")).isEqualTo(value);
          assertThat(query.min("value")).hasValue(Math.min(0, value));
          assertThat(query.max("value")).hasValue(Math.max(0, value));
          assertThat(query.countDistinct("value")).isEqualTo(value == 0 ? 1 : 2);
        }
      }
    }
  }

  @Test
  void noMatchHasASumOfZeroAndNoExtremes() {
    for (EventQuery<Long> query : queriesOver()) {
      assertThat(query.sum("value")).isZero();
      assertThat(query.min("value")).isEmpty();
      assertThat(query.max("value")).isEmpty();
      assertThat(query.countDistinct("value")).isZero();
    }
  }

  @Test
  void sumThatOverflowsIsAnErrorAndOneThatComesBackIsNot() {
    assertThatExceptionOfType(ArithmeticException.class)
        .isThrownBy(() -> queriesOver(Long.MAX_VALUE, 1).get(0).sum("value"))
        .withMessageContainingAll("\"value\"", "was 9223372036854775808");
    assertThatExceptionOfType(ArithmeticException.class)
        .isThrownBy(() -> queriesOver(Long.MIN_VALUE, Long.MIN_VALUE).get(1).sum("value"))
        .withMessageContaining("-18446744073709551616");
    assertThat(queriesOver(Long.MAX_VALUE, 5, -7, Long.MIN_VALUE, -9, Long.MAX_VALUE))
        .allMatch(query -> query.sum("value") == Long.MAX_VALUE - 12);
  }

  @Test
  void firstWideValueMayComeAfterManyNarrowOnes() {
    long[] values = LongStream.range(0, 20_000).map(i -> i < 9_000 ? -i : i << 33).toArray();

    for (EventQuery<Long> query : queriesOver(values)) {
      assertThat(query.sum("value")).isEqualTo(LongStream.of(values).sum());
      assertThat(query.countDistinct("value")).isEqualTo(values.length);
    }
  }

  @Test
  void measureTakesFourBytesAnEventOrEight() {
    int events = 200_000;
    ToLongFunction<EventCache.Builder<Long>> bytes =
        options -> {
          EventCache<Long> cache = open(options);
          LongStream.range(0, events).forEach(cache::add);
          return cache.statistics().bytes();
        };
    long plain = bytes.applyAsLong(numbers());

    assertThat(bytes.applyAsLong(numbers().measure("int", value -> -value)) - plain)
        .isBetween(39L * events / 10, 42L * events / 10);
    assertThat(bytes.applyAsLong(numbers().measure("long", value -> value << 32)) - plain)
        .isBetween(78L * events / 10, 82L * events / 10);
  }

  @Test
  void measureThatThrowsStoresNothing() {
    EventCache<Long> cache = open(numbers().measure("inverse", value -> 1 / value));

    assertThatExceptionOfType(ArithmeticException.class).isThrownBy(() -> cache.add(0L, 7));
    assertThat(cache.scan().count()).isZero();
    assertThat(cache.position()).isEmpty();
  }

  @Test
  void wrongNamesAreErrors() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> queriesOver().get(0).sum("valeu"))
        .withMessageContainingAll("[value]", "\"valeu\"");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Sale.measured().measure("id", Sale::id))
        .withMessageContainingAll("taken", "\"id\"");
    assertThatIllegalArgumentException().isThrownBy(() -> numbers().measure(" ", value -> 0));
  }

  @Test
  void percentileIsTheValueOfTheNearestRank() {
    EventCache<Sale> sales = open(Sale.measured());
    assertThat(sales.scan().percentile("id", 50)).isEmpty();
    for (int id = 100; id > 0; id--) {
      sales.add(new Sale(hour(-id % 3), 1, 1, id));
    }

    for (int percent = 1; percent <= 100; percent++) {
      assertThat(sales.queryKey("shop", 1).percentile("id", percent)).hasValue(percent);
    }
    assertThat(sales.scan().percentile("id", 0)).hasValue(1);
    assertThat(sales.scan().percentile("id", 99.01)).hasValue(100);
    for (double wrong : new double[] {-1, 100.5, Double.NaN}) {
      assertThatIllegalArgumentException().isThrownBy(() -> sales.scan().percentile("id", wrong));
    }
  }

  @Test
  void stringMeasureIsCountedAcrossWindowsAndIsNoIndex() {
    EventCache<Sale> sales = open(Sale.measured().stringMeasure("till", Sale::till));
    for (int id = 0; id < 40; id++) {
      sales.add(new Sale(hour(-id % 5), 1, id % 2 - 1, id));
    }

    assertThat(sales.scan().distinct("till")).containsOnly("\u00e9", "\u00e9\u00e9\u00e9");
    assertThat(sales.queryKey("card", "card-1").countDistinct("till")).isEqualTo(2);
    assertThat(sales.queryKey("\u00e9").count()).isZero();
    assertThatIllegalArgumentException().isThrownBy(() -> sales.scan().sum("till"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> sales.scan().distinct("id"))
        .withMessageContaining("[till]");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Sale.measured().stringMeasure("id", Sale::till));
  }

  @Test
  void retractionFreesAnIdAndChangesNoEarlierReceipt() {
    EventCache<Sale> sales =
        open(Sale.measured().longIndex("id", sale -> (long) sale.id()).uniqueBy("id"));
    Sale wrong = new Sale(NOON, 1, 5, 9);
    AddReceipt<Sale> receipt = sales.addAndAsk(wrong);

    assertThat(sales.retract(wrong)).isTrue();
    assertThat(sales.retract(wrong)).isFalse();
    AddReceipt<Sale> corrected = sales.addAndAsk(new Sale(NOON, 1, 6, 9));

    assertThat(receipt.query("card").list()).containsExactly(wrong);
    assertThat(corrected.query("card").sum("shop")).isEqualTo(6);
    assertThat(sales.statistics().retractedEvents()).isOne();
  }
}
