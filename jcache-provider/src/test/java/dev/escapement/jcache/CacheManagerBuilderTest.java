package dev.escapement.jcache;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CacheManagerBuilderTest {
  private static EscapementCacheManager with(String... lines) {
    Map<String, String> options = new LinkedHashMap<>();
    Stream.of(lines)
        .map(line -> line.split("=", 2))
        .forEach(pair -> options.put("escapement." + pair[0], pair[1]));
    return EscapementCacheManager.builder().overrides(options).preferReferences().build();
  }

  @SuppressWarnings("unchecked")
  private static EscapementConfiguration<Object, Object> options(
      EscapementCacheManager manager, String name) {
    return manager.getOrCreateCache(name).getConfiguration(EscapementConfiguration.class);
  }

  @Test
  void propertiesLieAboveAndBelowTheFile(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("own.yaml"),
            """
        defaults: { maximumSize: 2, expireAfterWrite: 2m }
        templates: [{ match: "t*", maximumSize: 20 }]
        caches: { a: { maximumSize: 200, expireAfterAccess: 1m } }
        """);
    try (EscapementCacheManager manager =
        EscapementCacheManager.builder()
            .uri(file.toUri())
            .fallbacks(
                Map.of(
                    "escapement.defaults.maximum-size",
                    "1",
                    "escapement.defaults.statistics",
                    "true"))
            .overrides(
                Map.of(
                    "escapement.defaults.expire-after-write",
                    "3m",
                    "escapement.caches.a.maximum-size",
                    "300",
                    "escapement.templates[0].match",
                    "top*",
                    "escapement.templates[0].maximum-size",
                    "30"))
            .build()) {
      assertThat(
              Stream.of("a", "top", "t", "x")
                  .map(name -> options(manager, name).getMaximumSize().orElseThrow()))
          .containsExactly(300L, 30L, 20L, 2L);
      assertThat(options(manager, "a").getExpireAfterWrite()).contains(ofMinutes(3));
      assertThat(options(manager, "a").getExpireAfterAccess()).contains(ofMinutes(1));
      assertThat(options(manager, "a").isStatisticsEnabled()).isTrue();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "caches.products.maximumSize, products",
    "caches.products.maximum.size, products",
    "caches.com.x.Book.authors.maximum-size, com.x.Book.authors",
    "caches[a.remote.b:c].maximum_size, a.remote.b:c",
    "caches.remote.MAXIMUMSIZE, remote"
  })
  void aCacheMayHaveAnyNameAndAKeyAnySpelling(String property, String name) {
    try (EscapementCacheManager manager = with(property + "=7")) {
      assertThat(manager.getCacheNames()).containsExactly(name);
      assertThat(options(manager, name).getMaximumSize()).hasValue(7L);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "defaults.maximum-siez=1 | escapement.defaults.maximum-siez is not known; did you mean escapement.defaults.maximum-size?",
        "cahces.a.maximum-size=1 | did you mean escapement.caches?",
        "caches.a.expire-after-wirte=1m | did you mean escapement.caches.a.expire-after-write?",
        "caches.a.remot.local-size=1 | did you mean escapement.caches.a.remote?",
        "caches.a.remote.local-siz=1 | did you mean escapement.caches.a.remote.local-size?",
        "defaults.maximum-size.x=1 | did you mean escapement.defaults.maximum-size?",
        "defaults.expire-after-write=10 | The property escapement.defaults.expire-after-write needs a unit",
        "caches.a=10m | escapement.caches.a needs a section",
        "templates[0].maximum-size=1 | escapement.templates[0] needs a match"
      })
  void aMistakeNamesItsProperty(String line, String message) {
    assertThatThrownBy(() -> with(line))
        .isInstanceOf(CacheException.class)
        .hasMessageContaining(message);
  }

  @Test
  void theRemoteSwitchStandsBesideItsSection() {
    try (EscapementCacheManager manager =
        with(
            "remote.addresses[0]=127.0.0.1:1",
            "remote.addresses[1]=127.0.0.1:2",
            "defaults.remote=true",
            "defaults.remote.local-size=5",
            "caches.local.remote=none")) {
      RemoteOptions remote =
          manager
              .resolveConfiguration("shared", new MutableConfiguration<>())
              .getRemote()
              .orElseThrow();
      assertThat(remote.addresses()).containsExactly("127.0.0.1:1", "127.0.0.1:2");
      assertThat(remote.localSize()).contains(5L);
      assertThat(options(manager, "local").getRemote()).isEmpty();
      assertThat(manager.getCacheNames()).containsExactly("local");
    }
  }

  @Test
  void onlyTheManagersOwnCachesPreferReferences() {
    List<String> created = new ArrayList<>();
    try (EscapementCacheManager manager =
        EscapementCacheManager.builder()
            .preferReferences()
            .overrides(Map.of("escapement.caches.copied.store-by-value", "true"))
            .onStart(starting -> starting.createCache("early", new MutableConfiguration<>()))
            .onCreate(cache -> created.add(cache.getName()))
            .build()) {
      manager.createCache("late", new MutableConfiguration<>());
      assertThat(
              Stream.of("copied", "early", "late", "demanded")
                  .filter(name -> options(manager, name).isStoreByValue()))
          .containsExactly("copied", "late");
      assertThat(created).containsExactly("copied", "early", "late", "demanded");
    }
  }

  @Test
  void codeMayCreateADeclaredCacheThatNobodyHasAskedFor() {
    try (EscapementCacheManager manager = with("caches.a.maximum-size=5", "caches.b=")) {
      assertThatThrownBy(
              () ->
                  manager.createCache(
                      "a", new MutableConfiguration<>().setCacheLoaderFactory(() -> null)))
          .hasMessageContaining("returned null");
      assertThat(manager.getCacheNames()).containsExactly("a", "b");
      Cache<Object, Object> made =
          manager.createCache("a", new MutableConfiguration<>().setStatisticsEnabled(true));
      assertThatThrownBy(() -> manager.createCache("a", new MutableConfiguration<>()))
          .hasMessageContaining("exists already");
      assertThat(manager.<Object, Object>getCache("a") == made).isTrue();
      assertThat(options(manager, "a").getMaximumSize()).hasValue(5L);
      assertThat(options(manager, "a").isStatisticsEnabled()).isTrue();
      manager.getCache("b").put("key", "value");
      assertThatThrownBy(() -> manager.createCache("b", new MutableConfiguration<>()))
          .hasMessageContaining("exists already");
    }
  }
}
