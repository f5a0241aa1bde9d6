package dev.escapement.range;

import static dev.escapement.range.Trades.HOUR;
import static dev.escapement.range.Trades.MINUTE;
import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.range.Trades.Bar;
import dev.escapement.range.Trades.Trade;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesSource;
import dev.escapement.range.visited.Segment;
import dev.escapement.range.visited.VisitedPlacesCache;
import dev.escapement.range.window.SlidingWindowCache;
import dev.escapement.testing.MemoryTier;
import java.io.Serializable;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Caches on sources, beside the present, other caches and their own bounds. */
class SourceEdgesTest extends OnTrades {
  private static final Domain<Instant> MINUTES = Domains.instants(MINUTE);

  private RangeChunk<Instant, Bar> minuteBars(Range<Instant> range) {
    return RangeChunk.sparse(
        range,
        Trades.bars(table.between("A", range.first(), range.last().plus(MINUTE)), MINUTES),
        Bar::at);
  }

  private Cache<String, Serializable> chunks() {
    return manager(Map.of())
        .createCache(
            "chunks", new EscapementConfiguration<String, Serializable>().setStoreByValue(false));
  }

  @Test
  void scanIsTrimmedToTheRequest() {
    table.add("A", 10, 45, 70, 130, 170);
    var source =
        TimeScanSource.of(
            MINUTES, Trade::at, (from, until) -> table.between("A", from, until), time::instant);
    var cache = closing(VisitedPlacesCache.builder(source, MINUTES).build());

    assertThat(cache.get(Range.closed(at(30), at(150))).items())
        .map(Trade::at)
        .containsExactly(at(45), at(70), at(130));
    assertThat(cache.getAsync(Range.openClosed(at(45), at(130))).join().items())
        .map(Trade::at)
        .containsExactly(at(70), at(130));
  }

  @Test
  void scanBelowALayerIsTrimmedToo() {
    table.add("A", 10, 45, 70, 130, 170);
    var source =
        TimeScanSource.of(
            MINUTES, Trade::at, (from, until) -> table.between("A", from, until), time::instant);
    var below = closing(VisitedPlacesCache.builder(source, MINUTES).build());
    var cache = closing(SlidingWindowCache.builder(below.asSource(), MINUTES).build());

    assertThat(cache.get(Range.closed(at(30), at(150))).items())
        .map(Trade::at)
        .containsExactly(at(45), at(70), at(130));
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "layer", "chunks"})
  void sourceThatFloorsLosesNoEndOfAStepAndRefusesBoundsBetweenPoints(String kind) {
    table.add("A", 10, 45, 70, 130, 170, 200, 250);
    RangeSource<Instant, Trade> between =
        range ->
            RangeChunk.sparse(
                range,
                table.between("A", range.first(), range.last().plusNanos(1)),
                trade -> MINUTES.floor(trade.at()));
    RangeSource<Instant, Trade> source =
        switch (kind) {
          case "layer" -> closing(VisitedPlacesCache.builder(between, MINUTES).build()).asSource();
          case "chunks" ->
              JCacheRangeSource.builder(between, MINUTES, chunks(), "trades").chunkSize(2).build();
          default -> between;
        };
    var cache = closing(VisitedPlacesCache.builder(source, MINUTES).build());

    assertThatThrownBy(() -> cache.get(Range.closed(at(30), at(150))))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("Domain.floor");
    for (int until = 60; until <= 300; until += 60) {
      assertThat(cache.get(Range.closedOpen(at(0), at(until))).items())
          .isEqualTo(table.plain("A", at(0), at(until)));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void chunksOfAKeyThatWasInvalidatedUnreadAreNotUsed(boolean passesOn) {
    var chunks = chunks();
    Function<String, RangeSource<Long, String>> ofKey =
        key -> JCacheRangeSource.builder(rows, Domains.longs(), chunks, key).chunkSize(10).build();
    SeriesSource<String, Long, String> source =
        !passesOn
            ? (key, range) -> ofKey.apply(key).fetch(range)
            : new SeriesSource<>() {
              @Override
              public RangeChunk<Long, String> fetch(String key, Range<Long> range)
                  throws Exception {
                return ofKey.apply(key).fetch(range);
              }

              @Override
              public void invalidate(String key, Range<Long> range) {
                ofKey.apply(key).invalidate(range);
              }

              @Override
              public void invalidateAll() {
                chunks.clear();
              }
            };
    Supplier<SeriesCache<String, Long, String>> node =
        () -> closing(SeriesCache.builder(source, Domains.longs()).build());
    node.get().get("A", range(0, 29));
    rows.change(range(15, 15));
    node.get().invalidate("A", range(15, 15));

    assertThat(node.get().get("A", range(0, 29)).items()).isEqualTo(rows.direct(range(0, 29)));
    assertThat(rows.fetched).containsExactly(range(0, 29), passesOn ? range(10, 19) : range(0, 29));
  }

  @Test
  void futureIsNotKeptAsEmpty() {
    var cache = closing(VisitedPlacesCache.builder(this::minuteBars, MINUTES).clock(clock).build());
    Range<Instant> around = Range.closed(at(NOW - 3600), at(NOW + 3600));
    cache.get(around);
    table.add("A", NOW + 1);

    assertThat(cache.get(around).items()).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void liveEdgeOverSharedChunksSeesEveryBarAndSharesItsPolls(boolean chunksHaveAnEdge) {
    Supplier<Instant> edge = () -> time.instant().minus(MINUTE);
    var builder =
        JCacheRangeSource.builder(this::minuteBars, MINUTES, chunks(), "bars")
            .wallClock(time::instant);
    var shared = (chunksHaveAnEdge ? builder.recentEdge(edge) : builder).build();
    var cache =
        closing(
            VisitedPlacesCache.builder(shared, MINUTES).clock(clock).liveEdge(edge, EDGE).build());
    IntStream.range(0, 61).forEach(minute -> table.add("A", NOW - 60 * minute));
    List<Bar> bars = List.of();
    for (int poll = 1; poll <= 9_000; poll++) {
      time.advance(Duration.ofMillis(200));
      if (poll % 300 == 0) {
        table.add("A", NOW + poll / 5.0);
      }
      bars = cache.get(Range.closed(time.instant().minus(HOUR), time.instant())).items();
    }
    time.advance(EDGE);

    assertThat(bars.size()).isGreaterThanOrEqualTo(60);
    assertThat(cache.get(Range.closed(at(NOW - 1800), at(NOW + 1800))).items()).hasSize(61);
    assertThat(table.queries.get()).isLessThanOrEqualTo(182);
  }

  @Test
  void hoursOnACacheOfMinutesAreRightWhicheverIsInvalidated() {
    table.addEvery("A", 60, 1200);
    var minutes =
        closing(VisitedPlacesCache.builder(this::minuteBars, MINUTES).clock(clock).build());
    RangeSource<Instant, Integer> rollUp =
        new RangeSource<>() {
          @Override
          public RangeChunk<Instant, Integer> fetch(Range<Instant> range) {
            return RangeChunk.of(
                range,
                Stream.iterate(range.first(), range::contains, hour -> hour.plus(HOUR))
                    .map(
                        hour ->
                            minutes.get(Range.closedOpen(hour, hour.plus(HOUR))).items().stream()
                                .mapToInt(Bar::volume)
                                .sum())
                    .toList());
          }

          @Override
          public void invalidate(Range<Instant> range) {
            minutes.invalidate(range);
          }
        };
    MemoryTier tier = new MemoryTier(true);
    var hours =
        closing(
            VisitedPlacesCache.builder(rollUp, HOURS)
                .clock(clock)
                .remoteTier(tier, "hours")
                .build());
    var other =
        closing(
            VisitedPlacesCache.builder(
                    (Range<Instant> range) -> RangeChunk.<Instant, Integer>none(), HOURS)
                .remoteTier(tier.node(), "hours")
                .build());
    Range<Instant> evening = Range.closed(at(54_000), at(57_600));
    hours.get(evening);

    table.add("A", 59_820);
    hours.invalidate(point(59_820));
    assertThat(hours.get(evening).items()).containsExactly(60, 61);

    table.add("A", 59_820);
    minutes.invalidate(point(59_820));
    assertThat(hours.segments()).map(Segment::range).containsExactly(point(54_000));
    assertThat(hours.get(evening).items()).containsExactly(60, 62);

    table.add("A", 59_820);
    other.invalidate(point(59_820));
    soon(() -> assertThat(hours.get(evening).items()).containsExactly(60, 63));
  }

  @Test
  void invalidationOfASeriesReachesItsWindowAndTheChunksThatItsSourceBuilds() {
    var chunks = chunks();
    SeriesSource<String, Long, String> source =
        (key, range) ->
            JCacheRangeSource.builder(rows, Domains.longs(), chunks, key)
                .chunkSize(10)
                .build()
                .fetch(range);
    var series = closing(SeriesCache.builder(source, Domains.longs()).build());
    var window = closing(window(series.asSource("A")).build());
    window.get(range(0, 29), Consistency.STRONG);

    rows.change(range(15, 15));
    series.invalidate("A", range(15, 15));
    assertThat(window.get(range(0, 14)).interaction()).isEqualTo(CacheInteraction.FULL_HIT);
    assertThat(window.get(range(0, 29)).items()).isEqualTo(rows.direct(range(0, 29)));

    rows.changeAll();
    series.invalidateAll();
    assertThat(window.get(range(0, 29)).items()).isEqualTo(rows.direct(range(0, 29)));
  }

  @Test
  void gapsRunOnTheCallersThread() {
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    rows.afterRead =
        chunk -> {
          threads.add(Thread.currentThread());
          return chunk;
        };
    var cache = closing(places(rows).maxFetchSpan(1).build());
    cache.get(range(0, 999));

    assertThat(threads).containsOnly(Thread.currentThread());
  }

  private SeriesCache.Builder<Integer, Long, String> dense() {
    SeriesSource<Integer, Long, String> source =
        (key, range) ->
            RangeChunk.of(range, Collections.nCopies((int) Domains.longs().count(range), "item"));
    return SeriesCache.builder(source, Domains.longs());
  }

  @ParameterizedTest
  @ValueSource(longs = {1_000, Long.MAX_VALUE})
  void oneExportLeavesTheHotSetAndASecondIsKept(long fetchSpan) {
    var cache = closing(dense().maxItems(100_000).maxFetchSpan(fetchSpan).build());
    Runnable readHotSet =
        () -> IntStream.range(0, 61).forEach(key -> cache.get(key, range(0, 999)));
    readHotSet.run();
    cache.get(0, range(-89_001, 999));
    long misses = cache.statistics().misses();
    readHotSet.run();
    assertThat(cache.statistics().misses()).isEqualTo(misses);

    cache.get(0, range(-89_001, 999));
    assertThat(cache.get(0, range(-89_001, 999)).interaction())
        .isEqualTo(CacheInteraction.FULL_HIT);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void boundInBytesCountsWhatASegmentCosts(int items) {
    SeriesSource<Integer, Long, String> source =
        (key, range) ->
            RangeChunk.sparse(range, Collections.nCopies(items, "item"), item -> range.first());
    var weighed =
        closing(
            SeriesCache.builder(source, Domains.longs())
                .maxWeight(4 << 20)
                .weigher(item -> 48)
                .build());
    var measured =
        closing(SeriesCache.builder(source, Domains.longs()).maximumMemory(4 << 20).build());
    for (var cache : List.of(weighed, measured)) {
      IntStream.range(0, 8_000).forEach(key -> cache.get(key, range(0, 9)));
      assertThat(cache.keys().size()).isBetween(5_000, (4 << 20) / 704);
    }
  }

  @Test
  void stackThatClosesDuringARequestStillAnswersIt() {
    var stack =
        LayeredRangeCache.builder(rows, Domains.longs())
            .layer((below, domain) -> places(below).build())
            .layer((below, domain) -> places(below).maxFetchSpan(5).build())
            .build();
    rows.afterRead =
        chunk -> {
          stack.close();
          return chunk;
        };

    assertThat(stack.get(range(0, 19)).items()).isEqualTo(rows.direct(range(0, 19)));
    assertThatThrownBy(() -> stack.get(range(0, 19))).hasMessageContaining("closed");
  }
}
