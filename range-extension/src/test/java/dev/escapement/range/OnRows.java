package dev.escapement.range;

import static org.awaitility.Awaitility.await;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.range.visited.VisitedPlacesCache;
import dev.escapement.range.window.ReadMode;
import dev.escapement.range.window.SlidingWindowCache;
import java.io.Serializable;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import javax.cache.Cache;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterEach;

/** Builds stacks of caches on a manual clock, and closes them after each test. */
abstract class OnRows {
  static final Duration LIFETIME = Duration.ofSeconds(10);
  static final RangeCacheListener<Long> QUIET =
      new RangeCacheListener<>() {
        @Override
        public void onEvent(RangeEvent event, Range<Long> range) {}

        @Override
        public void onBackgroundFailure(Throwable failure) {}
      };

  final ManualClock time = new ManualClock();
  final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final Deque<AutoCloseable> open = new ArrayDeque<>(List.of(clock));
  Rows rows = new Rows(false);

  static Range<Long> range(long first, long last) {
    return Range.closed(first, last);
  }

  /** Waits for what other threads do. */
  static void soon(ThrowingRunnable check) {
    await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(2))
        .atMost(Duration.ofSeconds(30))
        .untilAsserted(check);
  }

  static <V> Future<V> onItsOwnThread(Callable<V> work) {
    FutureTask<V> task = new FutureTask<>(work);
    new Thread(task).start();
    return task;
  }

  <C extends AutoCloseable> C closing(C resource) {
    open.push(resource);
    return resource;
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  SlidingWindowCache.Builder<Long, String> window(RangeSource<Long, String> source) {
    return SlidingWindowCache.builder(source, Domains.longs())
        .clock(clock)
        .expireAfterWrite(LIFETIME)
        .listener(QUIET);
  }

  VisitedPlacesCache.Builder<Long, String> places(RangeSource<Long, String> source) {
    return VisitedPlacesCache.builder(source, Domains.longs())
        .clock(clock)
        .expireAfterWrite(LIFETIME);
  }

  /**
   * Builds a stack from the source up.
   *
   * @param layers W and C for a window by snapshot and by copy, V and U for places with and without
   *     merging, J for chunks in JCache
   */
  LayeredRangeCache<Long, String> stack(String layers) {
    RangeSource<Long, String> source = rows;
    if (layers.startsWith("J")) {
      Cache<String, Serializable> cache =
          closing(new EscapementCachingProvider())
              .getCacheManager()
              .createCache(
                  "chunks", new EscapementConfiguration<String, Serializable>().setMaximumSize(12));
      source =
          JCacheRangeSource.builder(rows, Domains.longs(), cache, "rows")
              .chunkSize(7)
              .expireAfterWrite(LIFETIME)
              .wallClock(time::instant)
              .build();
    }
    LayeredRangeCache.Builder<Long, String> builder =
        LayeredRangeCache.builder(source, Domains.longs());
    for (char kind : layers.replace("J", "").toCharArray()) {
      builder.layer(
          (below, domain) ->
              switch (kind) {
                case 'W' -> window(below).cacheSize(1, 1).build();
                case 'C' ->
                    window(below)
                        .cacheSize(0.5, 2)
                        .readMode(ReadMode.COPY_ON_READ)
                        .debounce(Duration.ZERO)
                        .rebalanceQueueCapacity(2)
                        .build();
                case 'V' -> places(below).maxSegments(4).maxFetchesPerRequest(2).build();
                default -> places(below).maxTotalSpan(60).mergeUpTo(0).joinGapsWithin(2).build();
              });
    }
    return builder.build();
  }
}
