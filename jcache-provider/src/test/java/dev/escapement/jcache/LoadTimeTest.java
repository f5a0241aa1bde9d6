package dev.escapement.jcache;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The load times that only JCache's own calls show, and those that a curve has to know. */
class LoadTimeTest {
  private static final EntryOptions NONE = EntryOptions.defaults();

  @RegisterExtension final Caches caches = new Caches();

  private EscapementCache<Integer, Integer> bounded(long size, boolean curve) {
    return caches.create(
        options ->
            options.setMaximumSize(size).setStatisticsEnabled(true).setHitRateCurveEnabled(curve));
  }

  @Test
  void pendingLoadCostsTheTimeUntilItHasItsValue() {
    EscapementCache<Integer, Integer> cache = bounded(10, false);
    cache.get(2, NONE, key -> key); // So that the mean time of a load is not the answer.
    cache.get(1);
    caches.time.advance(ofSeconds(1));
    try (PendingLoad<Integer> load = cache.beginLoad(1)) {
      caches.time.advance(ofMillis(50));
      PendingWrite<Integer> write = load.defer(1, NONE);
      caches.time.advance(ofSeconds(1));
      write.commit();
    }
    cache.get(1);
    cache.get(1);
    assertThat(cache.statistics().loadTime()).isEqualTo(ofMillis(50));
    assertThat(cache.statistics().loadTimeSaved()).isBetween(ofMillis(86), ofMillis(114));
  }

  private EscapementCache<Integer, Integer> run(long size, boolean curve, boolean keysDiffer) {
    EscapementCache<Integer, Integer> cache = bounded(size, curve);
    Random keys = new Random(1);
    Random noise = new Random(2);
    for (int step = 0; step < 20_000; step++) {
      cache.get(
          (int) (4000 * Math.pow(keys.nextDouble(), 3)),
          NONE,
          key -> {
            boolean slow = keysDiffer ? key % 4 == 0 : noise.nextInt(4) == 0;
            caches.time.advanceWithoutTick(ofMillis(slow ? 100 : 1));
            return key;
          });
    }
    return cache;
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void curveAgreesWithRealCachesWhoseLoadsVary(boolean keysDiffer) {
    HitRateCurve curve = run(600, true, keysDiffer).hitRateCurve();
    for (long size : List.of(150L, 300L, 1200L)) {
      assertThat(curve.at(size).orElseThrow())
          .as("at %d", size)
          .isCloseTo(run(size, false, keysDiffer).statistics().hitRate(), within(0.02));
    }
  }
}
