package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.events.AddResult;
import dev.escapement.events.EventCache;
import dev.escapement.events.SerDes;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.range.Domains;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.support.RedisServer;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.test.util.ReflectionTestUtils;

/** Range and event caches that an application builds on the context's manager. */
@ExtendWith(OutputCaptureExtension.class)
class MembersTest {
  static class Logins {
    @Bean
    EventCache<String> recentLogins(EscapementCacheManager manager) {
      return EventCache.builder(SerDes.strings(), Instant::parse)
          .manager(manager, "recentLogins")
          .build();
    }
  }

  private static double held(MeterRegistry registry) {
    return registry.get("escapement.events.held").tag("cache", "recentLogins").gauge().value();
  }

  private static String health(ApplicationContext of) {
    Object health =
        ReflectionTestUtils.invokeMethod(of.getBean("escapementHealthIndicator"), "health");
    return String.valueOf(health);
  }

  @Test
  @SuppressWarnings("unchecked") // The bean's type is known.
  void eventCacheHasItsPropertiesMetersAndAPlaceInTheReport(CapturedOutput output) {
    Apps.with(Logins.class)
        .withPropertyValues("escapement.caches.recent-logins.past-windows=1")
        .run(
            context -> {
              EscapementCacheManager manager = context.getBean(EscapementCacheManager.class);
              MeterRegistry registry = new SimpleMeterRegistry();
              context.getBean("escapementCacheMeters", MeterBinder.class).bindTo(registry);
              EventCache<String> logins = context.getBean(EventCache.class);

              assertThat(logins.add(Instant.now().toString())).isEqualTo(AddResult.ADDED);
              assertThat(logins.add(Instant.now().minusSeconds(7_200).toString()))
                  .isEqualTo(AddResult.TOO_OLD);
              assertThat(held(registry)).isOne();
              assertThat(manager.report()).containsOnlyOnce("<h2>").contains("recentLogins");
              assertThat(output).doesNotContain("no annotation or region names");

              logins.close();
              try (EventCache<String> again = new Logins().recentLogins(manager)) {
                assertThat(held(registry)).isEqualTo((double) again.statistics().events()).isZero();
              }
            });
  }

  @Test
  void healthIsDownWhileRedisIsFrozenUnderARangeCache() {
    try (RedisServer redis = new RedisServer()) {
      Apps.with()
          .withPropertyValues(
              "escapement.remote.uri=" + redis.uri(),
              "escapement.remote.connect-wait=1m",
              "escapement.remote.max-staleness=500ms",
              "escapement.caches.trades.remote=true")
          .run(
              context -> {
                try (SeriesCache<String, Long, Long> trades =
                    SeriesCache.<String, Long, Long>builder(
                            Domains.of(Long.class), Long.class, at -> at)
                        .manager(context.getBean(EscapementCacheManager.class), "trades")
                        .build()) {
                  trades.get("ACME", 0L, 9L, (key, from, until) -> List.of(3L));
                  await().until(() -> health(context).startsWith("UP"));

                  try (AutoCloseable unused = redis.freeze()) {
                    await()
                        .untilAsserted(
                            () ->
                                assertThat(health(context)).startsWith("DOWN").contains("trades"));
                  }

                  await()
                      .atMost(Duration.ofSeconds(30))
                      .until(() -> health(context).startsWith("UP"));
                }
              });
    }
  }
}
