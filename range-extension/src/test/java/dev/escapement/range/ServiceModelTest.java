package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.range.series.AsyncSeriesSource;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesSource;
import dev.escapement.range.window.SlidingWindowCache;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** With keys, timeouts, pages and a live edge, a cached answer still equals the direct one. */
class ServiceModelTest extends OnRows {
  private static final Duration EDGE_LIFETIME = Duration.ofMillis(500);
  private static final Duration TIMEOUT = Duration.ofMillis(200);
  private static final int KEYS = 3;
  private static final int MAX_ITEMS = 80;

  private final AtomicLong edge = new AtomicLong(40);
  private final List<Rows> data = new ArrayList<>();
  private volatile boolean hanging;
  private BiFunction<Integer, Range<Long>, CompletableFuture<RangeResult<Long, String>>> get;
  private BiConsumer<Integer, Range<Long>> invalidate;

  private CompletableFuture<RangeChunk<Long, String>> fetch(int key, Range<Long> range) {
    try {
      return hanging
          ? new CompletableFuture<>()
          : CompletableFuture.completedFuture(data.get(key).fetch(range));
    } catch (IOException failure) {
      return CompletableFuture.failedFuture(failure);
    }
  }

  private <B extends RangeCacheBuilder<Long, B>> B options(B builder, int ahead) {
    return builder
        .clock(clock)
        .listener(QUIET)
        .expireAfterWrite(LIFETIME)
        .paged()
        .maxFetchSpan(9)
        .fetchTimeout(TIMEOUT)
        .liveEdge(edge::get, EDGE_LIFETIME, ahead);
  }

  /** S is a series cache, V places for each key, W and A a fixed and an adaptive window. */
  private SeriesCache<Integer, Long, String> build(String layers, int ahead) {
    AsyncSeriesSource<Integer, Long, String> source = this::fetch;
    var series =
        closing(
            options(SeriesCache.builder(source, Domains.longs()), ahead)
                .maxItems(MAX_ITEMS)
                .build());
    get = series::getAsync;
    invalidate = series::invalidate;
    if (!layers.equals("S")) {
      List<RangeCache<Long, String>> caches = new ArrayList<>();
      for (int each = 0; each < KEYS; each++) {
        int key = each;
        AsyncRangeSource<Long, String> direct = range -> fetch(key, range);
        caches.add(
            closing(
                switch (layers) {
                  case "V" -> options(places(direct), ahead).maxSegments(5).build();
                  case "W" -> options(window(direct), ahead).cacheSize(1, 1).build();
                  case "A" -> options(window(direct), ahead).adaptive().build();
                  default -> window(series.asSource(key)).cacheSize(1, 1).build();
                }));
      }
      get = (key, range) -> caches.get(key).getAsync(range);
      invalidate = (key, range) -> caches.get(key).invalidate(range);
    }
    return series;
  }

  private void check(int key, Range<Long> range, RangeResult<Long, String> result) {
    assertThat(result.items()).as("%s of %s", range, key).isEqualTo(data.get(key).direct(range));
    assertThat(result.range()).isEqualTo(range.intersection(data.get(key).bounds));
  }

  /** Within its lifetime the edge may be old, but what lies before it may not. Then time passes. */
  private void grow(Random random, int key, Range<Long> range) {
    for (Rows series : data) {
      series.change(range(edge.get(), series.bounds.last()));
      series.bounds = range(0, series.bounds.last() + random.nextInt(3));
    }
    List<String> items = get.apply(key, range).join().items();
    assertThat(items.stream().filter(row -> Rows.pointOf(row) < edge.get()).toList())
        .isEqualTo(
            data.get(key).direct(range).stream()
                .filter(row -> Rows.pointOf(row) < edge.get())
                .toList());
    edge.set(data.stream().mapToLong(series -> series.bounds.last()).min().orElseThrow() - 5);
    time.advance(EDGE_LIFETIME);
  }

  private boolean timesOut(int key, Range<Long> range) {
    hanging = true;
    var request = get.apply(key, range);
    soon(
        () -> {
          time.advance(TIMEOUT);
          assertThat(request).isDone();
        });
    hanging = false;
    time.advance(TIMEOUT);
    try {
      check(key, range, request.join());
      return false;
    } catch (CompletionException failure) {
      assertThat(failure).hasRootCauseInstanceOf(TimeoutException.class);
      return true;
    }
  }

  @ParameterizedTest
  @CsvSource({"S,0", "S,3", "V,0", "V,3", "W,0", "W,3", "A,3", "SW,3"})
  void randomSteps(String layers, int ahead) {
    Random random = new Random(layers.hashCode() + ahead);
    for (int key = 0; key < KEYS; key++) {
      data.add(new Rows(key == 1));
      data.get(key).bounds = range(0, 45);
      data.get(key).pageSize = 2 + 5L * key;
      for (int version = 0; version < 1000 * key; version++) {
        data.get(key).changeAll(); // So that no row of one key equals a row of another.
      }
    }
    var series = build(layers, ahead);
    int timeouts = 0;
    for (int step = 0; step < 2500; step++) {
      int key = random.nextInt(KEYS);
      long first = edge.get() - random.nextInt(60) + 10;
      Range<Long> range = range(first, first + random.nextInt(25));
      switch (random.nextInt(40)) {
        case 0, 1, 2 -> {
          data.get(key).change(range);
          invalidate.accept(key, range);
        }
        case 3, 4, 5 -> grow(random, key, range);
        case 6 -> timeouts += timesOut(key, range) ? 1 : 0;
        case 7, 8 -> time.advance(Duration.ofMillis(random.nextInt(400)));
        default -> check(key, range, get.apply(key, range).join());
      }
      assertThat(series.statistics().storedItems()).isLessThanOrEqualTo(MAX_ITEMS);
    }
    assertThat(timeouts).isPositive();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void concurrentCallersThatCancelNeverSeeAnotherKeyOrAnInvalidatedRow(boolean windows)
      throws Exception {
    AtomicIntegerArray versions = new AtomicIntegerArray(KEYS);
    AtomicIntegerArray invalidated = new AtomicIntegerArray(KEYS);
    AtomicInteger calls = new AtomicInteger();
    SeriesSource<Integer, Long, List<Long>> source =
        (key, range) -> {
          long version = versions.get(key);
          if (calls.incrementAndGet() % 5 == 0) {
            LockSupport.parkNanos(20_000);
          }
          Range<Long> page = range(range.first(), Math.min(range.last(), range.first() + 3));
          return RangeChunk.of(
              page,
              Rows.points(page).mapToObj(point -> List.of((long) key, point, version)).toList());
        };
    var series =
        closing(
            SeriesCache.builder(source, Domains.longs())
                .maxItems(MAX_ITEMS)
                .paged()
                .maxFetchSpan(6)
                .maxConcurrentFetches(2)
                .build());
    var readers =
        IntStream.range(0, KEYS)
            .mapToObj(
                key ->
                    closing(
                        SlidingWindowCache.builder(series.asSource(key), Domains.longs())
                            .adaptive()
                            .maxConcurrentFetches(2)
                            .build()))
            .toList();
    List<Future<Object>> threads = new ArrayList<>();
    for (int seed = 0; seed < 4; seed++) {
      Random random = new Random(seed + 4 * Long.getLong("seed", 0));
      threads.add(
          onItsOwnThread(
              () -> {
                for (int step = 0; step < 1500; step++) {
                  int key = random.nextInt(KEYS);
                  long first = random.nextInt(40);
                  Range<Long> range = range(first, first + random.nextInt(30));
                  int floor = invalidated.get(key);
                  int action = random.nextInt(10);
                  if (action == 0) {
                    int version = versions.incrementAndGet(key);
                    readers.get(key).invalidateAll();
                    invalidated.accumulateAndGet(key, version, Math::max);
                  } else if (action == 1) {
                    (windows ? readers.get(key).getAsync(range) : series.getAsync(key, range))
                        .cancel(true);
                  } else {
                    var items =
                        (windows ? readers.get(key).get(range) : series.get(key, range)).items();
                    assertThat(items.stream().map(row -> row.get(1)).toList())
                        .isEqualTo(Rows.points(range).boxed().toList());
                    assertThat(items).allMatch(row -> row.get(0) == key && row.get(2) >= floor);
                    assertThat(Thread.interrupted()).isFalse();
                  }
                }
                return null;
              }));
    }
    for (Future<Object> thread : threads) {
      thread.get();
    }
  }
}
