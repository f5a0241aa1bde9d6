package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.range.Consistency;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import dev.escapement.range.window.SlidingWindowCache;
import java.lang.reflect.Field;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import javax.cache.Cache;
import javax.cache.configuration.MutableCacheEntryListenerConfiguration;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.spi.CachingProvider;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Each test begins while the system refuses new threads, as at a container's limit. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ThreadShortageTest {
  private static final RangeSource<Long, Long> NUMBERS =
      range ->
          RangeChunk.of(
              range, LongStream.rangeClosed(range.first(), range.last()).boxed().toList());

  private static final ConditionFactory SOON = await().atMost(Duration.ofSeconds(30));

  private final CachingProvider provider = new EscapementCachingProvider();
  private final List<Integer> heard = new CopyOnWriteArrayList<>();
  private final AtomicInteger refusals = new AtomicInteger();
  private volatile boolean refusing = true;

  @BeforeEach
  void refuseThreads() throws ReflectiveOperationException {
    Background.endIfUnused();
    beforeEachStart(
        () -> {
          if (refusing) {
            refusals.incrementAndGet();
            throw new InternalError("unable to create native thread");
          }
        });
  }

  private static void beforeEachStart(Runnable check) throws ReflectiveOperationException {
    Field field = Background.class.getDeclaredField("beforeStart");
    field.setAccessible(true);
    field.set(null, check);
  }

  @AfterEach
  void close() throws ReflectiveOperationException {
    beforeEachStart(null);
    provider.close();
    assertThat(refusals).hasPositiveValue();
  }

  private Cache<Integer, Integer> cacheWithAsynchronousListener() {
    CacheEntryCreatedListener<Integer, Integer> listener =
        events -> events.forEach(event -> heard.add(event.getKey()));
    return provider
        .getCacheManager()
        .createCache(
            "numbers",
            new MutableConfiguration<Integer, Integer>()
                .addCacheEntryListenerConfiguration(
                    new MutableCacheEntryListenerConfiguration<>(
                        () -> listener, null, false, false)));
  }

  @Test
  void eventsFollowWithTheNextOne() {
    Cache<Integer, Integer> cache = cacheWithAsynchronousListener();
    cache.put(1, 1);
    cache.put(2, 2);
    refusing = false;
    cache.put(3, 3);
    SOON.untilAsserted(() -> assertThat(heard).containsExactly(1, 2, 3));
  }

  @Test
  void eventsFollowOnClosing() {
    Cache<Integer, Integer> cache = cacheWithAsynchronousListener();
    cache.put(1, 1);
    refusing = false;
    cache.close();
    assertThat(heard).containsExactly(1);
  }

  @Test
  void writerAtAFullQueueGoesOnOnceThereAreThreads() {
    Cache<Integer, Integer> cache = cacheWithAsynchronousListener();
    List<Integer> keys = IntStream.range(0, 10_000).boxed().toList();
    CompletableFuture<Void> writing =
        CompletableFuture.runAsync(() -> keys.forEach(key -> cache.put(key, key)));
    SOON.until(() -> cache.containsKey(8192) && refusals.get() > 8200);
    assertThat(writing).isNotDone();
    refusing = false;
    writing.join();
    SOON.untilAsserted(() -> assertThat(heard).isEqualTo(keys));
  }

  @Test
  void refusedLoadsFailAndCostNoPlaceInThePool() {
    try (HybridCache cache = HybridCache.builder("names").build()) {
      for (int call = 0; call < 300; call++) {
        assertThatThrownBy(() -> load(cache))
            .isInstanceOf(RejectedExecutionException.class)
            .hasMessageContaining("no thread for a load");
      }
      refusing = false;
      assertThat(load(cache)).isEqualTo("value");
    }
  }

  /** With a timeout, the loader runs in the background. */
  private static String load(HybridCache cache) {
    return cache.getOrCreate(
        "key",
        String.class,
        EntryOptions.defaults().withHardTimeout(Duration.ofSeconds(30)),
        context -> "value");
  }

  @Test
  void clockStaysExactAndItsAlarmRingsOnceThereAreThreads() {
    QuantizedClock clock = QuantizedClock.system();
    CompletableFuture<Boolean> rung = new CompletableFuture<>();
    clock.schedule(clock.reference().now(), () -> rung.complete(true));
    long deadline = clock.deadlineAfter(Duration.ofMillis(1100));
    while (!clock.hasPassed(deadline)) {} // So busy that it would like to rely on the metronome.
    assertThat(rung).isNotDone();
    refusing = false;
    SOON.until(() -> clock.hasPassed(clock.reference().now()) && rung.isDone());
  }

  @Test
  void windowAnswersAndMovesLater() {
    try (var cache = SlidingWindowCache.builder(NUMBERS, Domains.longs()).cacheSize(1, 1).build()) {
      Range<Long> request = Range.closed(10L, 11L);
      assertThat(cache.get(request, Consistency.STRONG).items()).containsExactly(10L, 11L);
      assertThat(cache.window()).isEmpty();
      refusing = false;
      cache.get(request, Consistency.STRONG);
      assertThat(cache.window()).contains(Range.closed(8L, 13L));
    }
  }
}
