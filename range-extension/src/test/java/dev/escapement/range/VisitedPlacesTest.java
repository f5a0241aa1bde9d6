package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.range.visited.EvictionSelector;
import dev.escapement.range.visited.Segment;
import dev.escapement.range.visited.VisitedPlacesCache;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class VisitedPlacesTest extends OnRows {
  private static List<Range<Long>> segmentsOf(VisitedPlacesCache<Long, String> cache) {
    return cache.segments().stream().map(Segment::range).toList();
  }

  @ParameterizedTest
  @CsvSource({"lru, 100", "fifo, 0", "smallest, 200"})
  void selectorChoosesTheVictim(String name, long victim) {
    Map<String, EvictionSelector<Long>> selectors =
        Map.of(
            "lru",
            EvictionSelector.lru(),
            "fifo",
            EvictionSelector.fifo(),
            "smallest",
            EvictionSelector.smallestFirst());
    var cache = closing(places(rows).maxSegments(3).selector(selectors.get(name)).build());
    Stream.of(range(0, 9), range(100, 109), range(200, 201), range(0, 1), range(300, 300))
        .forEach(cache::get);
    assertThat(segmentsOf(cache)).hasSize(3).noneMatch(range -> range.contains(victim));
  }

  @Test
  void allLimitsHoldAtOnceAmongManySegments() {
    var cache =
        closing(
            places(rows)
                .maxSegments(300)
                .maxTotalSpan(1500)
                .maxWeight(15_000)
                .weigher(String::length)
                .addPolicy(usage -> usage.items() > 1400)
                .build());
    Random random = new Random(1);
    for (int step = 0; step < 20_000; step++) {
      long first = random.nextInt(20_000);
      Range<Long> range = range(first, first + random.nextInt(step < 10_000 ? 3 : 30));
      assertThat(cache.get(range).items()).isEqualTo(rows.direct(range));
      assertThat(cache.usage())
          .matches(
              usage ->
                  usage.segments() <= 300 && usage.weight() <= 15_000 && usage.items() <= 1400);
    }
    assertThat(cache.usage().span())
        .isEqualTo(cache.segments().stream().mapToLong(Segment::span).sum())
        .isGreaterThan(1000);
  }

  @Test
  void expiredSegmentsGoFirst() {
    var cache = closing(places(rows).maxSegments(2).build());
    cache.get(range(0, 0));
    time.advance(LIFETIME.dividedBy(2));
    Stream.of(range(10, 10), range(0, 0)).forEach(cache::get);
    time.advanceWithoutTick(LIFETIME.dividedBy(2).minusMillis(1));
    time.advance(Duration.ofMillis(1));
    cache.get(range(20, 20));
    assertThat(segmentsOf(cache)).containsExactly(range(10, 10), range(20, 20));
  }

  @Test
  void fragmentsMergeAndFanOutIsCapped() {
    var cache = closing(places(rows).maxFetchesPerRequest(3).build());
    LongStream.range(0, 50).forEach(index -> cache.get(range(2 * index, 2 * index)));
    rows.fetched.clear();
    assertThat(cache.get(range(0, 99)).items()).isEqualTo(rows.direct(range(0, 99)));
    assertThat(rows.fetched).hasSize(3);
    assertThat(segmentsOf(cache)).containsExactly(range(0, 99));
  }

  @Test
  void requestOffTheStepShiftsNoPointAndAnAsynchronousSourceServesIt() {
    Domain<Instant> minutes = Domains.instants(Duration.ofMinutes(1));
    AsyncRangeSource<Instant, Long> source =
        range ->
            CompletableFuture.supplyAsync(
                () ->
                    RangeChunk.of(
                        range,
                        LongStream.rangeClosed(
                                minutes.indexOf(range.first()), minutes.indexOf(range.last()))
                            .map(index -> minutes.pointAt(index).getEpochSecond())
                            .boxed()
                            .toList()));
    var cache = closing(VisitedPlacesCache.builder(source, minutes).build());
    assertThat(
            cache.get(Range.closed(Instant.ofEpochSecond(30), Instant.ofEpochSecond(150))).items())
        .containsExactly(60L, 120L);
    assertThat(
            cache
                .getAsync(Range.closedOpen(Instant.ofEpochSecond(-61), Instant.ofEpochSecond(240)))
                .join()
                .items())
        .containsExactly(-60L, 0L, 60L, 120L, 180L);
  }

  @ParameterizedTest
  @CsvSource({"0", "1024"})
  void requestDoesNotEvictItsOwnSegments(int mergeUpTo) {
    var cache =
        closing(
            places(rows)
                .maxTotalSpan(100)
                .selector(EvictionSelector.smallestFirst())
                .mergeUpTo(mergeUpTo)
                .build());
    Stream.of(range(1000, 1069), range(10, 29), range(0, 39)).forEach(cache::get);
    assertThat(cache.get(range(0, 39)).interaction()).isEqualTo(CacheInteraction.FULL_HIT);
  }

  @Test
  void requestOverTheBoundStillKeepsTheBound() {
    var cache = closing(places(rows).maxTotalSpan(100).maxFetchSpan(30).build());
    assertThat(cache.get(range(0, 299)).items()).isEqualTo(rows.direct(range(0, 299)));
    assertThat(cache.usage().span()).isEqualTo(90);
  }
}
