package dev.escapement.tier;

import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheMetrics;
import dev.escapement.hybrid.Loader;
import dev.escapement.jcache.CacheManagerMetrics;
import dev.escapement.jcache.EscapementCacheManager;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationHandler;
import io.micrometer.observation.ObservationRegistry;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MetersAndTracesTest extends TierNodes {
  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final ObservationRegistry observations = ObservationRegistry.create();

  /** Each observation that has stopped, with its ancestors and its failure. */
  private final List<String> spans = new CopyOnWriteArrayList<>();

  MetersAndTracesTest(boolean atomic) {
    super(atomic);
    observations
        .observationConfig()
        .observationHandler(
            new ObservationHandler<>() {
              @Override
              public boolean supportsContext(Observation.Context context) {
                return true;
              }

              @Override
              public void onStop(Observation.Context context) {
                spans.add(pathOf(context) + (context.getError() == null ? "" : " failed"));
              }
            });
  }

  private static String pathOf(Observation.ContextView span) {
    var parent = span.getParentObservation();
    return (parent == null ? "" : pathOf(parent.getContextView()) + " > ") + span.getName();
  }

  private EscapementCacheManager watched() {
    EscapementCacheManager manager = manager();
    CacheManagerMetrics metrics = new CacheManagerMetrics(manager);
    metrics.bindTo(meters);
    metrics.observeWith(observations);
    return manager;
  }

  private double meter(String meter, String... tags) {
    return meters
        .get("escapement." + meter)
        .tags("cache", name)
        .tags(tags)
        .meter()
        .measure()
        .iterator()
        .next()
        .getValue();
  }

  private List<String> spansOf(String request, Runnable work) {
    Observation.createNotStarted(request, observations).observe(work);
    return spans.stream()
        .filter(span -> span.startsWith(request + " > "))
        .map(span -> span.substring(request.length() + 3))
        .toList();
  }

  @Test
  void metersShowHitsByLevelAndInvalidationsByCause() {
    var cache = cache(watched(), name, PATIENT.withTier(tiers.get(0)));
    cache.getCacheManager().enableStatistics(name, true);
    var other = node();
    other.put("a", "1", EntryOptions.defaults().withTags("t"));
    eventually(() -> assertThat(meter("invalidations.received")).isPositive());
    for (int read = 0; read < 3; read++) {
      cache.get("a");
    }
    assertThat(meter("hits", "level", "remote")).isEqualTo(1);
    assertThat(meter("hits", "level", "heap")).isEqualTo(2);
    cache.removeTag("t");
    assertThat(cache.size()).isZero();
    assertThat(meter("invalidations", "cause", "tag")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"off-heap", "disk"})
  void hitsBelowTheHeapHaveTheirOwnLevel(String level, @TempDir Path folder) {
    var builder = Escapement.newBuilder().manager(watched(), name).recordStats().maximumSize(0);
    Cache<String, String> cache =
        (level.equals("disk") ? builder.disk(folder, 16L << 20) : builder.offHeap(4L << 20))
            .build();
    open.push(cache::close);
    for (int read = 0; read < 4; read++) {
      cache.get("k", key -> "v");
    }
    assertThat(meter("hits", "level", level)).isEqualTo(3);
    assertThat(meter("hits", "level", "heap")).isZero();
  }

  @Test
  void anOutageShowsAsFaultsLagAndWaitingReplays() {
    var cache = cache(watched(), name, HASTY.withTier(faulty));
    faulty.cut();
    assertThatThrownBy(() -> cache.remove("a")).isInstanceOf(CacheException.class);
    assertThat(meter("tier.faults")).isPositive();
    assertThat(meter("invalidations.pending")).isPositive();
    eventually(() -> assertThat(meter("tier.lag")).isGreaterThan(0.05));
    faulty.heal();
    eventually(() -> assertThat(meter("tier.lag") + meter("invalidations.pending")).isZero());
  }

  @Test
  void aCacheThatIsMadeAgainTakesOverItsMeters() {
    EscapementCacheManager manager = watched();
    HybridCache.builder(name).manager(manager).build().close();
    try (HybridCache again = HybridCache.builder(name).manager(manager).build()) {
      again.getOrCreate("k", String.class, context -> "v");
      assertThat(meter("loads", "result", "success")).isEqualTo(1);
    }
  }

  @Test
  void hitsShowTheLoadTimeThatTheyHaveSaved() {
    ManualClock time = new ManualClock();
    try (QuantizedClock clock = QuantizedClock.builder().reference(time).build();
        HybridCache cache = HybridCache.builder(name).clock(clock).build()) {
      new HybridCacheMetrics(cache).bindTo(meters);
      for (int read = 0; read < 4; read++) {
        cache.getOrCreate(
            "k",
            String.class,
            context -> {
              time.advance(ofSeconds(2));
              return "v";
            });
      }
      assertThat(meter("loads.saved")).isBetween(5.0, 7.0);
    }
  }

  @Test
  void loadsAndCallsOfTheTierAreUnderTheCallersSpanOnAnyThread() {
    try (HybridCache cache =
        HybridCache.builder(name)
            .manager(watched())
            .remoteTier(tiers.get(0))
            .remoteTimeout(PATIENCE)
            .maxStaleness(Duration.ofDays(1))
            .build()) {
      Loader<String> query =
          context -> Observation.createNotStarted("query", observations).observe(() -> "v");
      EntryOptions moved = EntryOptions.defaults().withHardTimeout(PATIENCE);
      Map<String, Runnable> misses =
          Map.of(
              "here", () -> cache.getOrCreate("a", String.class, query),
              "moved", () -> cache.getOrCreate("b", String.class, moved, query),
              "later",
                  () ->
                      cache
                          .getOrCreateAsync(
                              "c", String.class, context -> completedFuture(query.load(context)))
                          .join());
      misses.forEach(
          (request, miss) ->
              assertThat(spansOf(request, miss))
                  .containsOnly(
                      "escapement.tier.call", "escapement.load", "escapement.load > query")
                  .containsOnlyOnce("escapement.load")
                  .startsWith("escapement.tier.call")
                  .endsWith("escapement.tier.call"));
      assertThat(spansOf("hit", () -> cache.getOrCreate("a", String.class, query))).isEmpty();
      assertThat(spansOf("set", () -> cache.setAsync("a", String.class, "w").join()))
          .containsOnly("escapement.tier.call");
      Runnable failing =
          () ->
              assertThatThrownBy(
                      () ->
                          cache.getOrCreate(
                              "d",
                              String.class,
                              context -> {
                                throw new IOException();
                              }))
                  .hasCauseInstanceOf(IOException.class);
      assertThat(spansOf("down", failing)).contains("escapement.load failed");
    }
  }
}
