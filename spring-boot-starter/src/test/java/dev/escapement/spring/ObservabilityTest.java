package dev.escapement.spring;

import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.clock.ManualClock;
import dev.escapement.hybrid.HybridCache;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationHandler;
import io.micrometer.observation.ObservationRegistry;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.annotation.Cacheable;

class ObservabilityTest {
  private static final ObservationRegistry OBSERVATIONS = ObservationRegistry.create();
  private static final ManualClock TIME = new ManualClock();

  /** The parents of the loads that have ended, and their failures. */
  private static final List<String> LOADS = new CopyOnWriteArrayList<>();

  static {
    OBSERVATIONS
        .observationConfig()
        .observationHandler(
            new ObservationHandler<>() {
              @Override
              public boolean supportsContext(Observation.Context context) {
                return context.getName().equals("escapement.load");
              }

              @Override
              public void onStop(Observation.Context load) {
                LOADS.add(
                    load.getParentObservation().getContextView().getName()
                        + (load.getError() == null ? "" : " failed"));
              }
            });
  }

  /** Each method returns the span that it runs in. */
  static class Shop {
    private static String span(long id) {
      TIME.advance(ofSeconds(2));
      return id < 0
          ? Optional.<String>empty().orElseThrow()
          : OBSERVATIONS.getCurrentObservation().getContextView().getName();
    }

    @Cacheable({"a", "b"})
    public String plain(long id) {
      return span(id);
    }

    @Cacheable(cacheNames = "a", sync = true)
    public String shared(long id) {
      return span(id);
    }

    @Cacheable("a")
    @CachePolicy(hardTimeout = "20s")
    public String moved(long id) {
      return span(id);
    }

    @Cacheable("a")
    public CompletableFuture<String> later(long id) {
      return completedFuture(span(id));
    }
  }

  private final ApplicationContextRunner app =
      Apps.with(Shop.class).withBean(ManualClock.class, () -> TIME);

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void eachMissIsOneObservationUnderItsCallersAndAHitIsNone(boolean fastPath) {
    LOADS.clear();
    app.withBean(ObservationRegistry.class, () -> OBSERVATIONS)
        .withPropertyValues("escapement.fast-path=" + fastPath)
        .run(
            context -> {
              Shop shop = context.getBean(Shop.class);
              for (Supplier<String> call :
                  List.<Supplier<String>>of(
                      () -> shop.plain(1),
                      () -> shop.shared(2),
                      () -> shop.moved(3),
                      () -> shop.later(4).join())) {
                for (String request : List.of("miss", "hit")) {
                  assertThat(Observation.createNotStarted(request, OBSERVATIONS).observe(call))
                      .isEqualTo("escapement.load");
                }
              }
              assertThatThrownBy(
                      () ->
                          Observation.createNotStarted("down", OBSERVATIONS)
                              .observe(() -> shop.plain(-1)))
                  .isInstanceOf(NoSuchElementException.class);
              assertThat(LOADS).containsExactly("miss", "miss", "miss", "miss", "down failed");
            });
  }

  @Test
  void everyCacheShowsTheLoadTimeThatItsHitsHaveSaved() {
    app.run(
        context -> {
          MeterRegistry meters = new SimpleMeterRegistry();
          context.getBeansOfType(MeterBinder.class).values().forEach(each -> each.bindTo(meters));
          HybridCache hybrid = context.getBean(HybridCache.class);
          for (int call = 0; call < 4; call++) {
            Observation.createNotStarted("call", OBSERVATIONS)
                .observe(
                    () -> {
                      context.getBean(Shop.class).plain(1);
                      hybrid.getOrCreate("k", String.class, load -> Shop.span(1));
                    });
          }
          assertThat(
                  List.of(
                      meters.get("cache.load.saved").tag("cache", "a"),
                      meters.get("escapement.loads.saved").tag("cache", "a"),
                      meters.get("escapement.loads.saved").tag("cache", hybrid.name())))
              .allSatisfy(
                  saved ->
                      assertThat(saved.timeGauge().value(TimeUnit.SECONDS)).isBetween(5.0, 7.0));
        });
  }
}
