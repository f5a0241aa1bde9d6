package dev.escapement.range;

import static dev.escapement.range.CacheInteraction.FULL_HIT;
import static dev.escapement.range.CacheInteraction.MISS;
import static dev.escapement.range.CacheInteraction.PARTIAL_HIT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.range.series.AsyncSeriesSource;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesSource;
import dev.escapement.range.visited.Segment;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SeriesCacheTest extends OnRows {
  private final SeriesSource<Object, Long, String> source =
      (key, range) ->
          RangeChunk.of(range, rows.fetch(range).items().stream().map(row -> key + row).toList());

  private SeriesCache.Builder<Object, Long, String> series() {
    return SeriesCache.builder(source, Domains.longs()).clock(clock).expireAfterWrite(LIFETIME);
  }

  @Test
  void invalidationReachesOnlyItsKeyAndRange() {
    var cache = closing(series().build());
    Stream.of("a", "b", "c").forEach(key -> cache.get(key, range(0, 9)));
    cache.invalidate("a", range(3, 4));
    cache.invalidate("b");
    assertThat(cache.keys()).containsOnly("a", "c");
    assertThat(cache.segments("a")).map(Segment::range).containsExactly(range(0, 2), range(5, 9));
    assertThat(Stream.of("a", "b", "c").map(key -> cache.get(key, range(0, 9)).interaction()))
        .containsExactly(PARTIAL_HIT, MISS, FULL_HIT);
    cache.invalidateAll();
    assertThat(cache.keys()).isEmpty();
  }

  @Test
  void oneBoundEvictsTheLeastRecentlyUsedOfAnySeries() {
    var cache = closing(series().maxItems(30).build());
    Stream.of("a", "b", "c", "a", "d").forEach(key -> cache.get(key, range(0, 9)));
    assertThat(cache.keys()).containsOnly("a", "c", "d");
    assertThat(cache.statistics().evictions()).isOne();
    assertThat(cache.get("e", range(0, 30)).items()).hasSize(31);
    assertThat(cache.keys()).containsOnly("a", "c", "d");
  }

  @Test
  void weightBoundsAllSeries() {
    var cache =
        closing(series().maxWeight(100).weigher(row -> row.startsWith("b") ? 9 : 1).build());
    Stream.of("a", "c", "b").forEach(key -> cache.get(key, range(0, 9)));
    assertThat(cache.keys()).containsOnly("b", "c");
  }

  @Test
  void emptySeriesCountAgainstTheBound() {
    SeriesSource<Integer, Long, String> empty =
        (key, range) -> RangeChunk.sparse(range, List.<String>of(), Rows::pointOf);
    var cache = closing(SeriesCache.builder(empty, Domains.longs()).maxItems(10).build());
    for (int key = 0; key < 100; key++) {
      cache.get(key, range(0, 9));
    }
    assertThat(cache.keys()).hasSize(10);
  }

  @ParameterizedTest
  @ValueSource(strings = {"evicted", "invalidated", "expired", "failed", "outside"})
  void seriesThatIsGoneLeavesNothingBehind(String how) {
    var cache = closing(series().maxItems(10).fetchTimeout(Duration.ofDays(1)).build());
    Object key = new Object();
    WeakReference<Object> held = new WeakReference<>(key);
    rows.failing = how.equals("failed");
    rows.bounds = range(how.equals("outside") ? 50 : 0, 99);
    cache.getAsync(key, range(0, 9)).exceptionally(failure -> null).join();
    switch (how) {
      case "evicted" -> cache.get("other", range(0, 9));
      case "invalidated" -> cache.invalidate(key);
      case "expired" -> time.advance(LIFETIME);
      default -> {}
    }
    key = null;
    soon(
        () -> {
          System.gc();
          assertThat(held.get()).isNull();
        });
  }

  @Test
  void tenThousandSeriesAddNoThread() {
    var cache = closing(series().build());
    long before = FetchThreadsTest.libraryThreads();
    for (int key = 0; key < 10_000; key++) {
      cache.get(key, range(0, 0));
    }
    assertThat(cache.keys()).hasSize(10_000);
    assertThat(FetchThreadsTest.libraryThreads()).isLessThanOrEqualTo(before);
  }

  @Test
  void fetchesAreSharedWithinAKeyOnlyAndItsInvalidationBeatsThem() {
    SlowRows slow = new SlowRows(rows);
    AsyncSeriesSource<String, Long, String> async = (key, range) -> slow.async().fetchAsync(range);
    var cache = closing(SeriesCache.builder(async, Domains.longs()).build());
    var requests = Stream.of("a", "a", "b").map(key -> cache.getAsync(key, range(0, 9))).toList();
    assertThat(slow.calls).hasSize(2);
    cache.invalidate("a", range(0, 4));
    slow.answerAtOnce();
    assertThat(requests).allSatisfy(request -> assertThat(request.join().items()).hasSize(10));
    assertThat(cache.segments("a")).map(Segment::range).containsExactly(range(5, 9));
    assertThat(cache.segments("b")).map(Segment::range).containsExactly(range(0, 9));
  }

  @Test
  void windowOverOneSeriesInvalidatesOnlyThatOne() {
    var cache = closing(series().build());
    cache.get("b", range(0, 9));
    var window = closing(window(cache.asSource("a")).build());
    assertThat(window.get(range(0, 0), Consistency.STRONG).items()).containsExactly("a0 #0 v0");
    window.invalidateAll();
    assertThat(cache.keys()).containsOnly("b");
  }

  @Test
  void statisticsAndMetersCountWhatHappened() {
    rows.afterRead =
        chunk -> {
          time.advance(Duration.ofMillis(chunk.items().size()));
          return chunk;
        };
    var cache = closing(series().build());
    MeterRegistry registry = new SimpleMeterRegistry();
    new RangeCacheMetrics("prices", cache::statistics).bindTo(registry);
    Stream.of(range(0, 9), range(0, 4), range(0, 29), range(0, 0)).forEach(r -> cache.get("a", r));
    rows.failing = true;
    assertThatThrownBy(() -> cache.get("b", range(0, 0))).hasRootCauseMessage("down");
    System.gc();

    assertThat(Stream.of("hit", "partial", "miss"))
        .map(
            result ->
                registry
                    .get("escapement.range.requests")
                    .tags("cache", "prices", "result", result)
                    .functionCounter()
                    .count())
        .containsExactly(2.0, 1.0, 1.0);
    assertThat(Stream.of("points.served", "points.fetched"))
        .map(name -> registry.get("escapement.range." + name).functionCounter().count())
        .containsExactly(46.0, 30.0);
    var fetches = registry.get("escapement.range.fetches").functionTimer();
    assertThat(fetches.count()).isEqualTo(2);
    assertThat(fetches.totalTime(TimeUnit.MILLISECONDS)).isEqualTo(30);
    assertThat(registry.get("escapement.range.items").gauge().value()).isEqualTo(30);
    assertThat(cache.statistics().longestFetchTime()).hasMillis(20);
    assertThat(cache.statistics().failedFetches()).isOne();
  }

  @Test
  void badOptionsNullKeysAndClosedCachesAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> series().maxItems(0))
        .withMessage("maxItems must be positive, but was 0");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> series().fetchTimeout(Duration.ZERO))
        .withMessageContaining("fetchTimeout");
    var cache = series().build();
    assertThatNullPointerException().isThrownBy(() -> cache.get(null, range(0, 0)));
    cache.get("a", range(0, 0));
    cache.close();
    assertThatIllegalStateException().isThrownBy(() -> cache.get("a", range(0, 0)));
    assertThat(cache.statistics().storedItems()).isZero();
  }

  @Test
  void keysWithOneHashAreKeptApart() {
    var cache = closing(series().build());
    List<String> keys = List.of("AaAa", "AaBB", "BBAa", "BBBB");
    for (int round = 0; round < 2; round++) {
      for (long at = 0; at < 50; at += 10) {
        for (String key : keys) {
          assertThat(cache.get(key, range(at, at)).items()).containsExactly(key + at + " #0 v0");
        }
      }
    }
    assertThat(cache.statistics().hits()).isEqualTo(20);
  }

  @Test
  void hitsStillCountForEvictionAfterManySeriesHaveComeAndGone() {
    var cache = closing(series().maxItems(300).build());
    Stream.of("a", "b", "c", "a").forEach(key -> cache.get(key, range(0, 9)));
    IntStream.range(0, 200).forEach(key -> cache.get(key, range(0, 0)));
    IntStream.range(0, 200).forEach(cache::invalidate);
    cache.get("d", range(0, 279));
    assertThat(cache.keys()).containsOnly("a", "c", "d");
  }

  @Test
  void hitsSeeOnlyWholeAndCurrentSegmentsWhileSeriesComeAndGo() throws Exception {
    AtomicIntegerArray versions = new AtomicIntegerArray(120);
    AtomicIntegerArray invalidated = new AtomicIntegerArray(120);
    SeriesSource<Integer, Long, long[]> versioned =
        (key, range) ->
            RangeChunk.of(
                range,
                Rows.points(range)
                    .mapToObj(at -> new long[] {key, at, versions.get(key)})
                    .toList());
    var cache = closing(SeriesCache.builder(versioned, Domains.longs()).clock(clock).build());
    var threads =
        IntStream.range(0, 3)
            .mapToObj(
                seed ->
                    onItsOwnThread(
                        () -> {
                          Random random = new Random(seed);
                          for (int step = 1; step <= 20_000; step++) {
                            int key = random.nextInt(random.nextBoolean() ? 3 : 120);
                            long first = random.nextInt(3) * 10L + random.nextInt(3);
                            if (step % 5_000 == 0) {
                              IntStream.range(3, 120).forEach(cache::invalidate);
                            } else if (random.nextInt(20) == 0) {
                              int version = versions.incrementAndGet(key);
                              cache.invalidate(key);
                              invalidated.accumulateAndGet(key, version, Math::max);
                            } else {
                              int floor = invalidated.get(key);
                              long[] last = cache.get(key, range(first, first + 3)).items().get(3);
                              assertThat(last[0] == key && last[1] == first + 3 && last[2] >= floor)
                                  .isTrue();
                            }
                          }
                          return null;
                        }))
            .toList();
    for (var thread : threads) {
      thread.get();
    }
  }
}
