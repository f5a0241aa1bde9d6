package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.test.context.ConfigDataApplicationContextInitializer;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.CacheManager;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.core.task.SyncTaskExecutor;

class PropertiesTest {
  private static ApplicationContextRunner under(
      ApplicationContextRunner app, Map<String, Object> environment) {
    return app.withInitializer(
        context ->
            context
                .getEnvironment()
                .getPropertySources()
                .addFirst(
                    new SystemEnvironmentPropertySource("own-systemEnvironment", environment)));
  }

  @Test
  void theFirstSourceWinsInAnySpelling() {
    ApplicationContextRunner app =
        Apps.with()
            .withPropertyValues(
                "escapement.defaults.maximumSize=1",
                "escapement.defaults.expire-after-write=${minutes} minutes",
                "minutes=4",
                "escapement.caches.userProfiles.maximum-size=2",
                "escapement.caches.userProfiles.store-by-value=true",
                "escapement.caches[a/b].maximum-size=3",
                "escapement.caches.offers=",
                "escapement.templates[0].match=low*",
                "escapement.templates[0].maximum-size=4",
                "escapement.templates[1].match=*",
                "escapement.templates[1].maximum-size=5");
    under(
            app,
            Map.of(
                "ESCAPEMENT_DEFAULTS_MAXIMUM_SIZE",
                "10",
                "ESCAPEMENT_CACHES_USERPROFILES_MAXIMUMSIZE",
                "20",
                "ESCAPEMENT_TEMPLATES_0_MATCH",
                "top*",
                "ESCAPEMENT_TEMPLATES_0_MAXIMUMSIZE",
                "40",
                "ESCAPEMENT_SERVICE_HOST",
                "unrelated"))
        .run(
            context -> {
              assertThat(context.getBean(CacheManager.class).getCacheNames())
                  .containsOnly("userProfiles", "a/b", "offers");
              assertThat(
                      Stream.of("low", "userProfiles", "a/b", "top")
                          .map(name -> Apps.options(context, name).getMaximumSize().orElseThrow()))
                  .containsExactly(10L, 20L, 3L, 40L);
              assertThat(Apps.options(context, "userProfiles").isStoreByValue()).isTrue();
              assertThat(Apps.options(context, "offers").getExpireAfterWrite())
                  .contains(Duration.ofMinutes(4));
            });
  }

  @Test
  void aProfileOfAYamlFileApplies(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("application.yaml"),
            """
        escapement:
          defaults: { maximum-size: 100_000, expire-after-access: 1h }
          caches:
            offers:
            empty: {}
            com.example.Book: { expire-after-access: never }
        ---
        spring.config.activate.on-profile: small
        escapement.defaults.maximumSize: 5
        """);
    Apps.with()
        .withInitializer(new ConfigDataApplicationContextInitializer())
        .withPropertyValues(
            "spring.config.location=" + file.toUri(), "spring.profiles.active=small")
        .run(
            context -> {
              assertThat(context.getBean(CacheManager.class).getCacheNames())
                  .contains("offers", "com.example.Book");
              assertThat(Apps.options(context, "offers").getMaximumSize()).hasValue(5L);
              assertThat(Apps.options(context, "com.example.Book").getExpireAfterAccess())
                  .isEmpty();
            });
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "escapement.defaults.maximum-siez=1 | did you mean escapement.defaults.maximum-size?",
        "escapement.caches.products.expire-after-wirte=1m | did you mean escapement.caches.products.expire-after-write?",
        "escapement.fast-pth=false | did you mean escapement.fast-path?",
        "escapement.defaults.expire-after-write=10 | escapement.defaults.expire-after-write needs a unit",
        "escapement.defaults.maximum-size=${unset} | needs unset",
        "escapement.config=classpath:absent.yaml | classpath:absent.yaml"
      })
  void aMistakeFailsTheStart(String property, String message) {
    Apps.with()
        .withPropertyValues(property)
        .run(context -> assertThat(context).getFailure().hasMessageContaining(message));
  }

  /** Boot's loader makes numbers of these before the provider sees them: 50.000 becomes 50.0. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "maximum-size: 50.000 | maximum-size needs a whole number without a point",
        "maximum-size: 12.345 | maximum-size must not have a point before three digits",
        "maximum-size: 50,000 | maximum-size must not have a comma",
        "{ maximum-size: 50,000 } | a comma ends a value",
        "expire-after-write: 1,5h | expire-after-write must not have a comma",
        "{ expire-after-write: 1,5h } | a comma ends a value",
        "maximum-memory: 1.500MB | maximum-memory must not have a point before three digits",
        "entry-defaults.jitter: 0,1 | jitter must not have a comma"
      })
  void aSeparatorInAYamlFileIsNamed(String options, String message, @TempDir Path folder)
      throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("application.yaml"), "escapement:\n  caches:\n    a:\n      " + options);
    Apps.with()
        .withInitializer(new ConfigDataApplicationContextInitializer())
        .withPropertyValues("spring.config.location=" + file.toUri())
        .run(context -> assertThat(context).getFailure().hasMessageContaining(message));
  }

  @Test
  void entryDefaultsAndAnExecutorAreProperties() {
    ApplicationContextRunner app =
        Apps.with()
            .withPropertyValues(
                "escapement.defaults.executor=" + SyncTaskExecutor.class.getName(),
                "escapement.defaults.entry-defaults.tags=a,b",
                "escapement.caches.offers.entry-defaults.tags[0]=c",
                "escapement.caches.offers.entry-defaults.jitter=0.2");
    under(app, Map.of("ESCAPEMENT_CACHES_OFFERS_ENTRY_DEFAULTS_STALE_FALLBACK", "1h"))
        .run(
            context -> {
              assertThat(Apps.options(context, "offers").getExecutor())
                  .containsInstanceOf(SyncTaskExecutor.class);
              assertThat(Apps.options(context, "offers").getEntryDefaults())
                  .contains(
                      EntryOptions.defaults()
                          .withTags("a", "b", "c")
                          .withJitter(0.2)
                          .withStaleFallback(Duration.ofHours(1)));
            });
  }
}
