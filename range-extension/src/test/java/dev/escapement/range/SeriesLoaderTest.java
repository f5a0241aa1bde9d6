package dev.escapement.range;

import static dev.escapement.range.Trades.MINUTE;
import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.range.Trades.Bar;
import dev.escapement.range.Trades.Trade;
import dev.escapement.range.series.PageLoader;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesLoader;
import dev.escapement.range.visited.Segment;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Calls that bring a loader: exact bounds, edges, watchlists, puts, resolutions and cursors. */
class SeriesLoaderTest extends OnTrades {
  @Test
  void boundsBetweenStepsGiveJustTheirItems() {
    table.add("A", 10, 45, 70, 130, 170);
    var cache =
        closing(
            SeriesCache.<String, Instant, Trade>builder(
                    Domains.instants(MINUTE), Trade.class, Trade::at)
                .clock(clock)
                .build());

    assertThat(cache.get("A", at(30), at(150), table::between))
        .map(Trade::at)
        .containsExactly(at(45), at(70), at(130));
    assertThat(check(cache, "A", 10, 170) + check(cache, "A", 10.001, 170.001)).isZero();
  }

  @Test
  void databaseThatRoundsItsBoundsLosesNoTrade() {
    table.addEvery("A", 0.25, 438);
    var cache = closing(trades().build());
    SeriesLoader<String, Instant, Trade> between =
        (symbol, from, until) ->
            table.between(
                symbol,
                from.truncatedTo(ChronoUnit.SECONDS),
                until.truncatedTo(ChronoUnit.SECONDS).plusNanos(1));
    cache.get("A", at(20.0000004), at(30.6), between);

    assertThat(cache.get("A", at(0), at(200), between)).hasSize(438).doesNotHaveDuplicates();
  }

  private <P extends Comparable<? super P>> void checkAllBounds(Class<P> type, List<P> values) {
    var cache =
        closing(
            SeriesCache.<String, P, P>builder(Domains.of(type), type, item -> item)
                .clock(clock)
                .build());
    SeriesLoader<String, P, P> plain =
        (key, from, until) ->
            values.stream()
                .filter(value -> from.compareTo(value) <= 0 && value.compareTo(until) < 0)
                .toList();
    for (P from : values) {
      for (P until : values) {
        try {
          assertThat(cache.get("A", from, until, plain))
              .as("%s to %s", from, until)
              .isEqualTo(plain.load("A", from, until));
        } catch (Exception failure) {
          throw new AssertionError(failure);
        }
      }
    }
    assertThat(cache.statistics().hits()).as(type.getName()).isPositive();
  }

  @Test
  void everyTypeOfPositionIsExactUpToItsEnds() {
    LocalDateTime noon = LocalDateTime.of(2020, 2, 29, 12, 0);
    checkAllBounds(
        Instant.class,
        List.of(
            Instant.MIN,
            Instant.EPOCH.minusNanos(1),
            at(0),
            at(1e-9),
            Instant.MAX.minusSeconds(1),
            Instant.MAX));
    checkAllBounds(
        LocalDateTime.class,
        List.of(LocalDateTime.MIN, noon, noon.plusNanos(1), LocalDateTime.MAX));
    checkAllBounds(
        LocalDate.class,
        List.of(LocalDate.MIN, LocalDate.EPOCH, noon.toLocalDate(), LocalDate.MAX));
    checkAllBounds(
        Long.class, List.of(Long.MIN_VALUE, -1L, 0L, Long.MAX_VALUE - 1, Long.MAX_VALUE));
    checkAllBounds(Integer.class, List.of(Integer.MIN_VALUE, -1, 0, Integer.MAX_VALUE));
    checkAllBounds(
        Double.class, List.of(Double.NEGATIVE_INFINITY, -1.5, 0.0, 0.25, 1.0, 7.5, 9.0, 1e300));
    checkAllBounds(
        BigDecimal.class,
        Stream.of("-1e30", "-0.5", "0", "0.10", "2.0", "7", "1e30").map(BigDecimal::new).toList());
    assertThatThrownBy(() -> Domains.of(String.class)).hasMessageContaining("java.lang.String");
  }

  @Test
  void futureIsNotKeptAsEmpty() {
    var cache = closing(trades().build());
    check(cache, "A", NOW - 3600, NOW + 3600);
    table.add("A", NOW - 1, NOW + 1);

    check(cache, "A", NOW - 3600, NOW + 3600);
    assertThat(check(cache, "A", NOW - 3600, NOW - 5)).isZero();
  }

  @Test
  void numbersAfterTheNewestItemAreNotKeptAsEmpty() {
    List<Long> ids = new ArrayList<>(List.of(1L, 5L));
    var cache =
        closing(
            SeriesCache.<String, Long, Long>builder(Domains.longs(), Long.class, id -> id).build());
    SeriesLoader<String, Long, Long> loader =
        (key, from, until) -> ids.stream().filter(id -> id >= from).toList();
    cache.get("A", 0L, 100L, loader);
    ids.add(6L);

    assertThat(cache.get("A", 0L, 100L, loader)).isEqualTo(ids);
    assertThat(cache.segments("A")).map(Segment::range).containsExactly(range(0, 6));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void feedThatLagsAndCatchesUpLosesNoBar(boolean givenEdge) {
    Map<String, Instant> edges = new HashMap<>(Map.of("A", at(NOW - 60), "B", at(NOW - 900)));
    var cache =
        closing(
            (givenEdge ? trades().liveEdgeOf(edges::get, EDGE) : trades().liveEdge(EDGE)).build());
    table.addEvery("A", 60, NOW / 60);
    table.addEvery("B", 60, NOW / 60 - 15);
    for (int poll = 0; poll < 9; poll++) {
      check(cache, "A", NOW - 3600, NOW + poll);
      check(cache, "B", NOW - 3600, NOW + poll);
      time.advance(Duration.ofSeconds(1));
    }
    assertThat(table.queries).hasValue(2);

    IntStream.rangeClosed(1, 15).forEach(minute -> table.add("B", NOW - 60 * minute));
    time.advance(EDGE);
    table.rows.set(0);
    assertThat(cache.get("B", at(NOW - 3600), at(NOW), table::between)).hasSize(60);
    assertThat(table.rows.get()).isLessThanOrEqualTo(16);
  }

  @Test
  void watchlistCostsOneQueryARefreshAndOneMoreForANewSymbol() {
    List<String> symbols =
        new ArrayList<>(IntStream.range(0, 200).mapToObj(index -> "S" + index).toList());
    symbols.forEach(symbol -> table.add(symbol, NOW - 600, NOW - 30));
    var cache = closing(trades().liveEdge(EDGE).build());
    cache.getAll(symbols, at(NOW - 3600), at(NOW), table::allBetween);
    assertThat(check(cache, "S7", NOW - 3600, NOW)).isZero();

    time.advance(EDGE);
    table.add("S7", NOW + 1);
    symbols.add("new");
    var found = cache.getAll(symbols, at(NOW - 3600), at(NOW + 10), table::allBetween);

    assertThat(found.keySet()).containsExactlyElementsOf(symbols);
    found.forEach(
        (symbol, own) -> assertThat(own).isEqualTo(table.plain(symbol, at(0), at(NOW + 10))));
    assertThat(table.queries).hasValue(3);
    assertThat(table.rows).hasValue(400 + 201);
  }

  @Test
  void gapsAreLoadedOnTheCallersThreadAndAFailureKeepsNothing() {
    table.addEvery("A", 1, 100);
    var cache = closing(trades().build());
    check(cache, "A", 40, 60);
    Set<Thread> threads = new HashSet<>();

    assertThatThrownBy(
            () ->
                cache.get(
                    "A",
                    at(0),
                    at(100),
                    (key, from, until) -> {
                      throw new IOException("down");
                    }))
        .isInstanceOf(RangeSourceException.class)
        .hasRootCauseMessage("down");
    assertThatThrownBy(
            () -> cache.get("A", at(0), at(100), (key, from, until) -> table.before(key, until, 5)))
        .hasMessageContaining("in order");
    assertThat(
            cache.get(
                "A",
                at(0),
                at(100),
                (key, from, until) -> {
                  threads.add(Thread.currentThread());
                  return table.between(key, from, until);
                }))
        .hasSize(100);
    assertThat(threads).containsOnly(Thread.currentThread());
  }

  @Test
  void invalidationWinsOverALoadOrAPageUnderWay() {
    table.addEvery("A", 1, 100);
    var cache = closing(trades().build());
    Runnable correct =
        () -> {
          table.add("A", 45.5);
          cache.invalidateAll(point(45.5));
        };
    UnaryOperator<List<Trade>> overtaken =
        old -> {
          correct.run();
          return old;
        };
    cache.get(
        "A",
        at(0),
        at(100),
        (key, from, until) -> overtaken.apply(table.between(key, from, until)));
    assertThat(check(cache, "A", 0, 100)).isOne();

    cache.invalidate("A");
    cache.before(
        "A", at(50), 10, (key, cursor, limit) -> overtaken.apply(table.before(key, cursor, limit)));
    assertThat(check(cache, "A", 40, 50)).isOne();
  }

  @Test
  void timeoutEndsALoaderThatHangs() {
    var cache = closing(trades().fetchTimeout(EDGE).build());
    assertThatThrownBy(
            () ->
                cache.get(
                    "A",
                    at(0),
                    at(9),
                    (key, from, until) -> {
                      time.advance(EDGE);
                      return new CompletableFuture<List<Trade>>().get();
                    }))
        .hasCauseInstanceOf(TimeoutException.class);
    assertThat(check(cache, "A", 0, 9)).isOne();
  }

  @Test
  void putReplacesWholeStepsAndInvalidatesTheRest() {
    table.addEvery("A", 1, 100);
    var cache = closing(trades().build());
    check(cache, "A", 0, 50);
    table.add("A", 10.7, 20, 70.2);
    cache.put("A", at(10.5), at(70.5), table.plain("A", at(10.5), at(70.5)));

    assertThat(check(cache, "A", 11, 70)).isZero();
    assertThat(check(cache, "A", 0, 71)).isEqualTo(2);
    assertThatThrownBy(() -> cache.put("A", at(0), at(5), table.plain("A", at(0), at(6))))
        .hasMessageContaining("must lie within");
    assertThatThrownBy(() -> cache.put("A", at(0), at(5), table.plainBefore("A", at(5), 5)))
        .hasMessageContaining("in order");
    assertThat(check(cache, "A", 0, 71)).isZero();
    assertThat(cache.statistics().fetches()).isEqualTo(table.queries.get());
  }

  @Test
  void invalidationOfOneMinuteReachesJustItsStepAtEveryResolution() {
    table.addEvery("A", 60, 1200);
    var cache = closing(trades().build());
    var hours = hoursOf(cache);
    hours.get("A", at(0), at(72_000), rollingUp(cache, HOURS));
    table.add("A", 16 * 3600 + 37 * 60);
    cache.invalidate("A", point(16 * 3600 + 37 * 60));

    assertThat(hours.segments("A"))
        .map(Segment::range)
        .containsExactly(Range.closed(at(0), at(57_599)), Range.closed(at(61_200), at(71_999)));
    assertThat(hours.get("A", at(57_000), at(57_601), rollingUp(cache, HOURS)))
        .containsExactly(new Bar(at(57_600), 61));
    assertThat(table.rows).hasValue(1200 + 2);
    assertThatThrownBy(
            () ->
                cache.resolution(
                    "fine", Domains.instants(Duration.ofMillis(1500)), Bar.class, Bar::at))
        .hasMessageContaining("must be points");
  }

  @Test
  void barThatIsRolledUpFromALiveEdgeEndsWithIt() {
    table.addEvery("A", 3600, 24);
    var cache = closing(trades().liveEdgeOf(symbol -> time.instant(), EDGE).build());
    time.adjust(at(NOW - 2));
    check(cache, "A", 0, NOW);
    table.add("A", NOW - 1);
    time.advance(Duration.ofSeconds(3));
    hoursOf(cache).get("A", at(0), at(NOW), rollingUp(cache, HOURS));
    time.advance(EDGE);

    assertThat(hoursOf(cache).segments("A")).map(Segment::items).containsExactly(23);
    assertThat(hoursOf(cache).get("A", at(NOW - 3600), at(NOW), rollingUp(cache, HOURS)))
        .map(Bar::volume)
        .containsExactly(2);
  }

  @Test
  void pagesReadLittleMoreThanTheyShowAndServeRangesAndEachOther() {
    table.addEvery("A", 0.7, 10_000);
    var cache = closing(trades().liveEdge(EDGE).build());
    for (int pass = 0; pass < 2; pass++) {
      Instant cursor = at(NOW);
      for (int page = 0; page < 5; page++) {
        List<Trade> found = cache.before("A", cursor, 50, table::before);
        assertThat(found).isEqualTo(table.plainBefore("A", cursor, 50));
        cursor = found.get(49).at();
      }
    }
    assertThat(cache.after("A", at(6900.1), 50, table::after))
        .isEqualTo(table.plainAfter("A", at(6900.1), 50));
    assertThat(check(cache, "A", 6850, 6950)).isZero();
    assertThat(table.queries).hasValue(5);
    assertThat(table.rows.get()).isLessThan(300);
  }

  @Test
  void pageSurvivesACrowdedSecondAndALoaderWithALimitOfItsOwn() {
    table.addEvery("A", 0.005, 1000);
    var cache = closing(trades().build());
    PageLoader<String, Instant, Trade> capped =
        (key, cursor, limit) -> table.after(key, cursor, Math.min(limit, 20));

    assertThat(cache.after("A", at(1.5), 20, capped)).isEqualTo(table.plainAfter("A", at(1.5), 20));
    assertThat(cache.before("A", at(3.5), 20, table::before))
        .isEqualTo(table.plainBefore("A", at(3.5), 20));
    check(cache, "A", 0, 10);
  }
}
