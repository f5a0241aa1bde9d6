package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.internal.boot.CacheProperties;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.json.JsonParserFactory;
import org.springframework.boot.test.context.ConfigDataApplicationContextInitializer;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.CacheManager;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.core.io.ClassPathResource;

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

  /** The provider's message for an unknown key lists the keys that it knows. */
  private static List<String> keysOf(String section) {
    String message =
        catchThrowable(
                () ->
                    EscapementCacheManager.builder()
                        .overrides(Map.of(section + ".zzzzzzzzzzzzzzzzzzzzzzzzzzzzzz", ""))
                        .build())
            .getMessage();
    return List.of(message.substring(message.indexOf("the choices are ") + 16).split(", "));
  }

  private static List<String> componentsOf(Class<?> type) {
    return Stream.of(type.getRecordComponents())
        .map(each -> each.getName().replaceAll("(\\p{Upper})", "-$1").toLowerCase(Locale.ROOT))
        .toList();
  }

  @Test
  void editorsKnowEveryOption() throws IOException {
    URL root =
        EscapementAutoConfiguration.class.getProtectionDomain().getCodeSource().getLocation();
    String metadata;
    try (URLClassLoader starter = new URLClassLoader(new URL[] {root}, null)) {
      metadata =
          new ClassPathResource("META-INF/spring-configuration-metadata.json", starter)
              .getContentAsString(StandardCharsets.UTF_8);
    }
    Set<String> sections = Set.of("escapement.clock", "escapement.remote", "escapement.defaults");
    List<String> options =
        Stream.concat(Stream.of("escapement", "escapement.defaults.remote"), sections.stream())
            .flatMap(section -> keysOf(section).stream().map(key -> section + "." + key))
            .filter(name -> !sections.contains(name))
            .collect(Collectors.toList());
    options.addAll(
        List.of(
            "escapement.config",
            "escapement.fast-path",
            "management.endpoint.escapement.access",
            "management.health.escapement.enabled"));
    assertThat((List<?>) JsonParserFactory.getJsonParser().parseMap(metadata).get("properties"))
        .<Object>map(property -> ((Map<?, ?>) property).get("name"))
        .containsExactlyInAnyOrderElementsOf(options);
    assertThat(componentsOf(CacheProperties.class))
        .containsExactlyInAnyOrderElementsOf(keysOf("escapement.templates[0]"));
    assertThat(componentsOf(CacheProperties.Remote.class))
        .containsExactlyInAnyOrderElementsOf(keysOf("escapement.defaults.remote"));
  }
}
