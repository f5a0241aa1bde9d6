package dev.escapement.jcache;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.HitRateCurve;
import dev.escapement.testing.Logged;
import dev.escapement.testing.Threads;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class HitRateCurveTest {
  private static final int BOUND = 2000;

  @RegisterExtension final Caches caches = new Caches();

  enum Load {
    PLAIN,
    LRU,
    WEIGHTED,
    EXPIRY_AFTER_WRITE,
    EXPIRY_AFTER_ACCESS,
    OWN_LIFETIMES,
    REMOVALS,
    TAGS,
    CLEARINGS,
    UPDATES,
    PROCESSORS
  }

  private EscapementCache<Integer, Integer> run(Load load, long size, boolean curve) {
    EscapementCache<Integer, Integer> cache =
        caches.create(
            options -> {
              options.setStatisticsEnabled(true).setHitRateCurveEnabled(curve);
              if (load == Load.WEIGHTED) {
                options.setMaximumWeight(size).setWeigher((key, value) -> 1 + key % 3);
              } else {
                options.setMaximumSize(size);
              }
              switch (load) {
                case LRU -> options.setEviction(Eviction.LRU);
                case EXPIRY_AFTER_WRITE -> options.setExpireAfterWrite(Duration.ofSeconds(60));
                case EXPIRY_AFTER_ACCESS -> options.setExpireAfterAccess(Duration.ofSeconds(40));
                case TAGS -> options.setTagger((key, value) -> Set.of("t" + key % 400));
                default -> {}
              }
            });
    Random random = new Random(1);
    EntryOptions options =
        load == Load.OWN_LIFETIMES
            ? EntryOptions.expiringAfter(Duration.ofSeconds(60))
            : EntryOptions.defaults();
    for (int step = 1; step <= 16_000; step++) {
      int key = (int) (12_000 * Math.pow(random.nextDouble(), 3));
      if (load == Load.PROCESSORS) {
        cache.compute(key, (same, value) -> key);
      } else {
        cache.get(key, options, same -> key);
      }
      int other = random.nextInt(6000);
      if (load == Load.REMOVALS) {
        cache.remove(other);
      } else if (load == Load.UPDATES) {
        cache.put(other, other);
      } else if (load == Load.TAGS && step % 10 == 0) {
        cache.removeTag("t" + other % 400);
      } else if (load == Load.CLEARINGS && step % 6000 == 0) {
        cache.clear();
      } else if (step % 100 == 0) {
        caches.time.advance(Duration.ofSeconds(1));
      }
    }
    return cache;
  }

  @ParameterizedTest
  @EnumSource
  void curveAgreesWithRealCachesOfOtherSizes(Load load) {
    HitRateCurve curve = run(load, BOUND, true).hitRateCurve();
    assertThat(curve.bound()).isEqualTo(BOUND);
    for (long size : List.of(BOUND / 5, BOUND * 8)) {
      assertThat(curve.at(size).orElseThrow())
          .as("at %d", size)
          .isCloseTo(run(load, size, false).statistics().hitRate(), within(0.03));
    }
  }

  private EscapementCache<Integer, Integer> observed() {
    return observed(options -> options.setMaximumSize(BOUND));
  }

  private <K, V> EscapementCache<K, V> observed(Consumer<EscapementConfiguration<K, V>> options) {
    return caches.create(options.andThen(same -> same.setHitRateCurveEnabled(true)));
  }

  private static void read(
      EscapementCache<Integer, Integer> cache, int reads, IntUnaryOperator keys) {
    for (int step = 0; step < reads; step++) {
      cache.get(keys.applyAsInt(step), key -> key);
    }
  }

  @Test
  void curveIsEmptyUntilItHasSeenEnoughAndBeyondItsReach() {
    EscapementCache<Integer, Integer> cache = observed();
    read(cache, 100, step -> step % 10);
    assertThat(cache.hitRateCurve().at(BOUND)).isEmpty();
    read(cache, 1900, step -> step % 10);
    HitRateCurve curve = cache.hitRateCurve();
    assertThat(curve.at(BOUND).orElseThrow()).isCloseTo(0.995, within(0.001));
    assertThat(curve.at(BOUND / 20)).isEmpty();
    assertThat(curve.at(BOUND * 20)).isEmpty();
    assertThatThrownBy(() -> curve.at(-1)).hasMessage("size must not be negative, but was -1");
  }

  @Test
  void curveFollowsAChangeOfLoad() {
    EscapementCache<Integer, Integer> cache = observed();
    Random random = new Random(1);
    read(cache, 100_000, step -> random.nextInt(200));
    assertThat(cache.hitRateCurve().at(BOUND).orElseThrow()).isGreaterThan(0.99);
    read(cache, 80_000, step -> random.nextInt(4 * BOUND));
    assertThat(cache.hitRateCurve().at(2 * BOUND).orElseThrow()).isCloseTo(0.5, within(0.06));
  }

  @Test
  void curveOutlastsAResizeAndMovesWithIt() {
    EscapementCache<Integer, Integer> cache = observed();
    Random random = new Random(1);
    read(cache, 50_000, step -> random.nextInt(4 * BOUND));
    cache.resize(3 * BOUND);
    assertThat(cache.hitRateCurve().at(2 * BOUND).orElseThrow()).isCloseTo(0.47, within(0.05));
    read(cache, 20_000, step -> random.nextInt(4 * BOUND));
    assertThat(cache.hitRateCurve().at(24 * BOUND).orElseThrow()).isGreaterThan(0.95);
    for (long size : List.of(0L, 1L, Long.MAX_VALUE - 1, Long.MAX_VALUE, 7L)) {
      cache.resize(size);
      read(cache, 2000, step -> step % 5);
      assertThat(cache.hitRateCurve().bound()).isEqualTo(size);
    }
    assertThat(cache.hitRateCurve().at(56).orElseThrow()).isGreaterThan(0.99);
  }

  @Test
  void keysThatAreNeverLoadedMissAtEverySize() {
    EscapementCache<Integer, Integer> cache = observed();
    cache.put(0, 0);
    for (int step = 0; step < 4000; step++) {
      if (cache.tryGet(step % 4) == null) {
        cache.get(step % 4);
      }
    }
    assertThat(cache.hitRateCurve().at(8 * BOUND).orElseThrow()).isCloseTo(0.25, within(0.01));
  }

  @Test
  void busyCacheIsObservedInBursts() {
    EscapementCache<Integer, Integer> cache = observed();
    read(cache, 1_500_000, step -> step % 10);
    read(cache, 50_000, step -> step);
    assertThat(cache.hitRateCurve().at(BOUND).orElseThrow()).isGreaterThan(0.99);
    caches.time.advance(Duration.ofSeconds(1));
    Random random = new Random(1);
    eventually(
        () -> {
          read(cache, 10_000, step -> random.nextInt());
          assertThat(cache.hitRateCurve().at(BOUND).orElseThrow()).isLessThan(0.99);
        });
  }

  @Test
  void threadsMayUseAndResizeAnObservedCache() {
    EscapementCache<Integer, Integer> cache = observed();
    Threads.race(
        4,
        thread -> {
          Random random = new Random(thread);
          for (int round = 0; round < 10; round++) {
            read(cache, 1000, step -> random.nextInt(BOUND));
            cache.remove(round);
            cache.resize(BOUND / 4 + random.nextInt(BOUND));
          }
        });
    assertThat(cache.hitRateCurve().at(BOUND * 2).orElseThrow()).isGreaterThan(0.7);
  }

  @Test
  void curveHoldsNoKeyOrValue() {
    EscapementCache<Object, Object> cache =
        observed(options -> options.setStoreByValue(false).setMaximumMemory(10_000));
    WeakReference<Object> first = new WeakReference<>(cache.get(new Object(), List::of));
    WeakReference<Object> key = new WeakReference<>(cache.iterator().next().getKey());
    cache.resize(0);
    eventually(
        () -> {
          System.gc();
          assertThat(first.get()).isNull();
          assertThat(key.get()).isNull();
        });
  }

  @Test
  void curveNeedsItsOptionAndABound() {
    assertThatThrownBy(() -> caches.create("plain", options -> {}).hitRateCurve())
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("plain keeps no hit-rate curve; switch hitRateCurve on");
    try (Logged logged = new Logged()) {
      EscapementCache<Integer, Integer> cache = observed(options -> {});
      assertThat(logged.warnings).singleElement().asString().contains("without a bound");
      read(cache, 2000, step -> 0);
      assertThat(cache.hitRateCurve().at(100)).isEmpty();
      cache.resize(100);
      read(cache, 2000, step -> 0);
      assertThat(cache.hitRateCurve().at(100)).isPresent();
    }
  }
}
