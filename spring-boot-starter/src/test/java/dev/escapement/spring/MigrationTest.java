package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.clock.ManualClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ApplicationContext;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.data.redis.cache.RedisCacheConfiguration;

/** What an application brings along is honoured, or the start says why not. */
@ExtendWith(OutputCaptureExtension.class)
class MigrationTest {
  @AutoClose private static final RedisServer REDIS = new RedisServer();

  static class Shop {
    @Cacheable("productDetails")
    @CachePolicy(expireAfterWrite = "10m")
    public String find(long id) {
      return UUID.randomUUID().toString();
    }

    @Cacheable("plain")
    public String plain(long id) {
      return id < 0 ? null : UUID.randomUUID().toString();
    }
  }

  static class Clashing {
    @Cacheable("plain")
    public Integer count(Long id) {
      return 1;
    }
  }

  private static Duration lifetime(ApplicationContext context, String cache) {
    return Apps.cache(context, cache).remainingLifetime(1L).orElseThrow();
  }

  @Test
  void caffeinesSpecIsBelowOurProperties() {
    Apps.with()
        .withPropertyValues(
            "spring.cache.caffeine.spec=maximumSize=500, expireAfterWrite=600s,recordStats",
            "escapement.defaults.maximum-size=7")
        .run(
            context -> {
              assertThat(Apps.options(context, "any").getExpireAfterWrite())
                  .hasValue(Duration.ofMinutes(10));
              assertThat(Apps.options(context, "any").getMaximumSize()).hasValue(7L);
            });
  }

  /** It runs the properties that the manual shows. */
  @Test
  void redisSettingsGiveTheLifetimeAndKeepApplicationsApart() throws IOException {
    String shown =
        Files.readString(Path.of("../docs/migration.md"))
            .split("```properties\\R", -1)[1]
            .split("```", -1)[0];
    ApplicationContextRunner app =
        Apps.with(Shop.class)
            .withPropertyValues(
                shown.lines().filter(line -> !line.startsWith("#")).toArray(String[]::new))
            .withPropertyValues(
                "spring.data.redis.host=" + Loopback.HOST,
                "spring.data.redis.port=" + REDIS.port,
                "escapement.remote.timeout=20s");
    app.run(
        one -> {
          String value = one.getBean(Shop.class).plain(1);
          assertThat(lifetime(one, "plain"))
              .isBetween(Duration.ofMinutes(8), Duration.ofMinutes(11));
          assertThat(one.getBean(Shop.class).plain(-1)).isNull();
          assertThat(Apps.cache(one, "plain").containsKey(-1L)).isFalse();
          app.run(same -> assertThat(same.getBean(Shop.class).plain(1)).isEqualTo(value));
          app.withPropertyValues("spring.cache.redis.key-prefix=other:")
              .run(other -> assertThat(other.getBean(Shop.class).plain(1)).isNotEqualTo(value));
        });
  }

  @Test
  void onTheTierAResultLivesAnHourUnlessALifetimeIsSet() {
    Apps.with(Shop.class)
        .withPropertyValues(
            "escapement.defaults.remote=true",
            "escapement.remote.timeout=20s",
            "escapement.remote.uri=" + REDIS.uri())
        .run(
            context -> {
              context.getBean(Shop.class).plain(1);
              context.getBean(Shop.class).find(1);
              assertThat(lifetime(context, "plain"))
                  .isBetween(Duration.ofMinutes(58), Duration.ofMinutes(61));
              assertThat(lifetime(context, "productDetails")).isLessThan(Duration.ofMinutes(11));
            });
  }

  @Test
  void anotherKindOfCacheFailsTheStartOfOurAnnotations() {
    Apps.with(Shop.class)
        .withPropertyValues("spring.cache.type=simple")
        .run(
            context ->
                assertThat(context)
                    .getFailure()
                    .hasMessageContainingAll(
                        "@CachePolicy", "Shop.find", "spring.cache.type is simple"));
  }

  @Test
  void withNoneNothingIsCachedAndOurBeansExist() {
    Apps.with(Shop.class)
        .withPropertyValues("spring.cache.type=NONE", "escapement.defaults.remote=true")
        .run(
            context -> {
              assertThat(context.getBean(Shop.class).find(1))
                  .isNotEqualTo(context.getBean(Shop.class).find(1));
              context.getBean(EscapementCacheManager.class).removeTag("any");
              HybridCache hybrid = context.getBean(HybridCache.class);
              assertThat(hybrid.getOrCreate("k", String.class, load -> "first")).isEqualTo("first");
              assertThat(hybrid.getOrCreate("k", String.class, load -> "second"))
                  .isEqualTo("second");
            });
  }

  @Test
  void aPropertyInAnySpellingReachesItsCacheAndWinsOverThePolicy() {
    ApplicationContextRunner app =
        Apps.with(Shop.class).withBean(ManualClock.class, () -> new ManualClock());
    Stream.of(
            app.withPropertyValues("escapement.caches.product-details.expire-after-write=1m"),
            app.withInitializer(
                context ->
                    context
                        .getEnvironment()
                        .getPropertySources()
                        .addFirst(
                            new SystemEnvironmentPropertySource(
                                "test-systemEnvironment",
                                Map.of(
                                    "ESCAPEMENT_CACHES_PRODUCTDETAILS_EXPIREAFTERWRITE", "1m")))))
        .forEach(
            each ->
                each.run(
                    context -> {
                      context.getBean(Shop.class).find(1);
                      assertThat(lifetime(context, "productDetails"))
                          .isEqualTo(Duration.ofMinutes(1));
                      assertThat(context.getBean(CacheManager.class).getCacheNames())
                          .containsExactly("productDetails");
                    }));
  }

  @Test
  void theStartNamesWhatHasNoEffectOrClashes(CapturedOutput log) {
    Apps.with(Shop.class, Clashing.class)
        .withPropertyValues("escapement.caches.prodcuts.maximum-size=5")
        .run(
            context ->
                assertThat(log.getAll())
                    .containsOnlyOnce("describes the cache prodcuts")
                    .containsOnlyOnce("no cache uses it")
                    .containsOnlyOnce("share the cache plain"));
  }

  @Test
  void aBeanWithTheOldManagersLifetimesFailsTheStart() {
    Apps.with()
        .withBean("old", RedisCacheConfiguration.class, RedisCacheConfiguration::defaultCacheConfig)
        .run(
            context ->
                assertThat(context)
                    .getFailure()
                    .hasStackTraceContaining("The bean old configures"));
    Apps.customized(Apps.with(), "RedisCacheManagerBuilderCustomizer", builder -> {})
        .run(
            context ->
                assertThat(context).getFailure().hasStackTraceContaining("expire-after-write"));
  }
}
