package dev.escapement.range;

import static dev.escapement.range.CacheInteraction.FULL_HIT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesSource;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LiveEdgeTest extends OnRows {
  private static final Duration EDGE_LIFETIME = Duration.ofSeconds(1);
  private final AtomicLong edge = new AtomicLong(90);

  private RangeCache<Long, String> cache(boolean window, RangeSource<Long, String> source) {
    return closing(
        window
            ? window(source).cacheSize(0, 0).liveEdge(edge::get, EDGE_LIFETIME).build()
            : places(source).liveEdge(edge::get, EDGE_LIFETIME).build());
  }

  @Test
  void thousandPollsOfAnHourFromFiftyThreadsMakeOneCallForTheEdge() throws Exception {
    List<Range<Instant>> calls = new CopyOnWriteArrayList<>();
    Domain<Instant> seconds = Domains.instants(Duration.ofSeconds(1));
    SeriesSource<String, Instant, Long> source =
        (key, range) -> {
          calls.add(range);
          Range<Instant> had =
              Range.closed(range.first(), seconds.floor(time.instant())).intersection(range).get();
          return RangeChunk.of(
              had,
              LongStream.rangeClosed(had.first().getEpochSecond(), had.last().getEpochSecond())
                  .boxed()
                  .toList());
        };
    Duration lifetime = Duration.ofSeconds(5);
    var cache =
        closing(
            SeriesCache.builder(source, seconds)
                .clock(clock)
                .liveEdge(() -> time.instant().minusSeconds(60), lifetime)
                .build());
    time.advance(Duration.ofHours(1));
    cache.get("ACME", Range.closed(Instant.EPOCH, time.instant()));
    time.advance(lifetime);
    calls.clear();

    CyclicBarrier round = new CyclicBarrier(50);
    CyclicBarrier later = new CyclicBarrier(50, () -> time.advance(Duration.ofMillis(249)));
    var pollers =
        IntStream.range(0, 50)
            .mapToObj(
                thread ->
                    onItsOwnThread(
                        () -> {
                          round.await();
                          for (int poll = 0; poll < 20; poll++) {
                            Instant now = time.instant();
                            List<Long> items =
                                cache
                                    .get("ACME", Range.openClosed(now.minusSeconds(3600), now))
                                    .items();
                            assertThat(items.get(0)).isEqualTo(now.getEpochSecond() - 3599);
                            assertThat(items.get(items.size() - 1)).isEqualTo(3605);
                            assertThat(items.size()).isEqualTo(3606 - items.get(0));
                            later.await();
                          }
                          return null;
                        }))
            .toList();
    for (Future<?> poller : pollers) {
      poller.get();
    }
    assertThat(calls)
        .containsExactly(Range.closed(Instant.ofEpochSecond(3540), Instant.ofEpochSecond(3610)));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void edgeIsFetchedOnceALifetimeAndKeptAsUsualOnceFinal(boolean window) {
    rows.bounds = range(0, 95);
    var cache = cache(window, rows);
    for (int lifetime = 0; lifetime < 3; lifetime++) {
      for (int poll = 0; poll < 100; poll++) {
        assertThat(cache.get(range(0, 99), Consistency.STRONG).items())
            .isEqualTo(rows.direct(range(0, 99)));
      }
      rows.change(range(90, 99));
      rows.bounds = range(0, 96 + lifetime);
      time.advance(EDGE_LIFETIME);
    }
    assertThat(rows.fetched).containsExactly(range(0, 99), range(90, 99), range(90, 99));
    edge.set(95);
    cache.get(range(0, 99), Consistency.STRONG);
    time.advance(EDGE_LIFETIME);
    cache.get(range(0, 99), Consistency.STRONG);
    assertThat(rows.fetched).hasSize(5).endsWith(range(90, 99), range(95, 99));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void sourceWithNothingAtTheEdgeIsNotAskedByEachPoll(boolean window) {
    rows.bounds = range(0, 49);
    var cache = cache(window, rows);
    for (int poll = 0; poll < 10; poll++) {
      assertThat(cache.get(range(0, 99), Consistency.STRONG).range()).contains(range(0, 49));
      assertThat(cache.get(range(92, 99)).range()).isEmpty();
    }
    assertThat(rows.fetched).hasSize(1);
  }

  @Test
  void sourceThatGrowsPastWhatItLackedCostsOnlyTheEdge() {
    rows.bounds = range(10, 95);
    var cache = cache(false, rows);
    cache.get(range(0, 99));
    rows.bounds = range(10, 105);
    rows.fetched.clear();
    assertThat(cache.get(range(0, 105)).items()).isEqualTo(rows.direct(range(0, 105)));
    assertThat(rows.fetched).allMatch(range -> range.first() > 95);
  }

  @Test
  void fetchReachesTheGivenPointsAhead() {
    var cache = closing(places(rows).liveEdge(edge::get, EDGE_LIFETIME, 5).build());
    assertThat(cache.get(range(0, 99)).range()).contains(range(0, 99));
    assertThat(cache.get(range(5, 104)).interaction()).isEqualTo(FULL_HIT);
    cache.get(range(-9, -1));
    assertThat(rows.fetched).containsExactly(range(0, 104), range(-9, -1));
  }

  @Test
  void doNotStoreAndInvalidationHoldAtTheEdgeToo() {
    var cache = cache(false, rows);
    cache.get(range(80, 99));
    rows.change(range(95, 95));
    cache.invalidate(range(95, 95));
    rows.afterRead = RangeChunk::doNotStore;
    for (int poll = 0; poll < 2; poll++) {
      assertThat(cache.get(range(80, 99)).items()).isEqualTo(rows.direct(range(80, 99)));
      rows.change(range(95, 95));
    }
  }

  @Test
  void pollSharesNoFetchOfTheEdgeThatIsOlderThanItsLifetime() {
    SlowRows slow = new SlowRows(rows);
    var cache = cache(false, slow.async());
    var first = cache.getAsync(range(0, 99));
    time.advance(EDGE_LIFETIME);
    var second = cache.getAsync(range(0, 99));
    slow.answer(0, 99);
    rows.change(range(90, 99));
    slow.answer(90, 99);
    assertThat(second.join().items())
        .isEqualTo(rows.direct(range(0, 99)))
        .isNotEqualTo(first.join().items());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void seriesYoungerThanThePollIsNotAskedByEachPoll(boolean window) {
    rows.bounds = range(70, 95);
    var cache = cache(window, rows);
    for (int lifetime = 0; lifetime < 2; lifetime++) {
      for (int poll = 0; poll < 50; poll++) {
        assertThat(cache.get(range(0, 99), Consistency.STRONG).items())
            .isEqualTo(rows.direct(range(0, 99)));
      }
      rows.bounds = range(60, 97);
      time.advance(EDGE_LIFETIME);
    }
    assertThat(rows.fetched).containsExactlyInAnyOrder(range(0, 99), range(0, 69), range(90, 99));
  }
}
