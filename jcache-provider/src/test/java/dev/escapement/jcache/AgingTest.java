package dev.escapement.jcache;

import static dev.escapement.testing.Threads.eventually;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.ValueOptions;
import dev.escapement.testing.Logged;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.cache.integration.CacheLoader;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Refresh, stale fallback and options for each value, and the warnings for options that cannot
 * work.
 */
class AgingTest {
  private static final EntryOptions FALLBACK =
      EntryOptions.expiringAfter(ofMinutes(1)).withStaleFallback(ofMinutes(5)).withTags("tag");

  @RegisterExtension final Caches caches = new Caches();

  interface Way {
    String read(
        EscapementCache<String, String> cache, EntryOptions options, Supplier<String> source);
  }

  static Stream<Named<Way>> ways() {
    return Stream.of(
        Named.of("get", (cache, options, source) -> cache.get("key", options, key -> source.get())),
        Named.of(
            "getAll",
            (cache, options, source) ->
                cache
                    .getAll(List.of("key"), options, keys -> Map.of("key", source.get()))
                    .get("key")),
        Named.of(
            "getAsync",
            (cache, options, source) ->
                cache.getAsync("key", options, key -> completedFuture(source.get())).join()),
        Named.of(
            "getAllAsync",
            (cache, options, source) ->
                cache
                    .getAllAsync(
                        List.of("key"),
                        options,
                        keys -> completedFuture(Map.of("key", source.get())))
                    .join()
                    .get("key")));
  }

  private static String down() {
    throw new IllegalStateException("down");
  }

  @ParameterizedTest
  @MethodSource("ways")
  void anExpiredValueIsServedOnlyWhenItsLoaderFails(Way way) {
    EscapementCache<String, String> cache = caches.create(options -> options.setMaximumSize(10));
    way.read(cache, FALLBACK, () -> "first");
    caches.time.advance(ofMinutes(2));
    assertThat(cache.get("key")).isNull();
    assertThat(cache.containsKey("key")).isFalse();
    assertThat(cache.iterator().hasNext()).isFalse();
    assertThat(way.read(cache, FALLBACK, AgingTest::down)).isEqualTo("first");
    assertThatThrownBy(() -> way.read(cache, EntryOptions.defaults(), AgingTest::down))
        .hasMessageContaining("down");
    assertThat(way.read(cache, FALLBACK, () -> "second")).isEqualTo("second");
    caches.time.advance(ofMinutes(7));
    assertThatThrownBy(() -> way.read(cache, FALLBACK, AgingTest::down))
        .hasMessageContaining("down");
    assertThat(cache.size()).isZero();
  }

  @ParameterizedTest
  @MethodSource("dev.escapement.jcache.PendingLoadTest#changes")
  void aValueThatWasInvalidatedIsNoFallback(Consumer<EscapementCache<String, String>> change) {
    EscapementCache<String, String> cache =
        caches.create(options -> options.setExpireAfterWrite(ofSeconds(5)));
    cache.put("key", "first", FALLBACK);
    caches.time.advance(ofMinutes(2));
    change.accept(cache);
    caches.time.advance(ofSeconds(10));
    assertThatThrownBy(() -> cache.get("key", FALLBACK, key -> down())).hasMessage("down");
  }

  @Test
  void aValueThatTheSourceHasLostIsNoFallback() {
    EscapementCache<String, String> cache = caches.create();
    cache.put("key", "first", FALLBACK);
    caches.time.advance(ofMinutes(2));
    assertThat(cache.get("key", FALLBACK, key -> null)).isNull();
    assertThatThrownBy(() -> cache.get("key", FALLBACK, key -> down())).hasMessage("down");
  }

  @ParameterizedTest
  @MethodSource("ways")
  void everyReadWithALoaderRefreshes(Way way) {
    EntryOptions own = EntryOptions.defaults().withRefreshAfter(ofMinutes(1));
    Map<EscapementCache<String, String>, EntryOptions> both =
        Map.of(
            caches.create(),
            own,
            caches.<String, String>create(options -> options.setRefreshAfterWrite(ofMinutes(1))),
            EntryOptions.defaults());
    both.forEach(
        (cache, options) -> {
          way.read(cache, options, () -> "first");
          assertThat(cache.tryGet("key")).isEqualTo("first");
          caches.time.advance(ofMinutes(2));
          assertThat(cache.tryGet("key")).isNull();
          assertThat(way.read(cache, options, () -> "second")).isEqualTo("first");
          eventually(() -> assertThat(cache.tryGet("key")).isEqualTo("second"));
        });
  }

  private static final class Tokens
      implements CacheLoader<String, Integer>, ValueOptions<String, Integer> {
    final AtomicInteger minutes = new AtomicInteger(10);

    @Override
    public Integer load(String key) {
      return minutes.get();
    }

    @Override
    public Map<String, Integer> loadAll(Iterable<? extends String> keys) {
      return Map.of(keys.iterator().next(), minutes.get());
    }

    @Override
    public EntryOptions optionsFor(String key, Integer value, EntryOptions given) {
      return given.withExpiry(ofMinutes(value));
    }
  }

  @Test
  void aLoaderGivesEachValueItsLifetimeAndProcessorsAndIteratorsRefresh() {
    Tokens tokens = new Tokens();
    EscapementCache<String, Integer> cache =
        caches.create(
            options ->
                options
                    .setRefreshAfterWrite(ofMinutes(1))
                    .setReadThrough(true)
                    .setCacheLoaderFactory(() -> tokens));
    assertThat(cache.getAll(Set.of("key"))).containsEntry("key", 10);
    caches.time.advance(ofMinutes(2));
    assertThat(cache.remainingLifetime("key")).contains(ofMinutes(8));
    tokens.minutes.set(20);
    assertThat(cache.<Integer>invoke("key", (entry, none) -> entry.getValue())).isEqualTo(10);
    eventually(() -> assertThat(cache.remainingLifetime("key")).contains(ofMinutes(20)));
    caches.time.advance(ofMinutes(2));
    tokens.minutes.set(30);
    assertThat(cache.iterator().next().getValue()).isEqualTo(20);
    eventually(() -> assertThat(cache.remainingLifetime("key")).contains(ofMinutes(30)));
    tokens.minutes.set(0);
    assertThat(cache.get("other")).isZero();
    assertThat(cache.containsKey("other")).isFalse();
    assertThat(cache.remainingLifetime("other")).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRefreshWithNothingToLoadFromIsNamedOnce(boolean byProcessor) {
    try (Logged log = new Logged()) {
      EscapementCache<String, String> cache =
          caches.create("prices", options -> options.setRefreshAfterWrite(ofMinutes(1)));
      cache.get("key", key -> "value");
      assertThat(log.warnings).isEmpty();
      for (int read = 0; read < 3; read++) {
        assertThat(
                byProcessor
                    ? cache.<String>invoke("key", (entry, none) -> entry.getValue())
                    : cache.get("key"))
            .isEqualTo("value");
      }
      assertThat(log.warnings)
          .singleElement()
          .asString()
          .contains("prices", "refreshAfterWrite", "CacheLoader");
    }
  }

  @Test
  void readWithNothingToLoadFromWarnsOnceARefreshIsSetLater() {
    try (Logged log = new Logged()) {
      EscapementCache<String, String> cache = caches.create("prices", options -> {});
      cache.get("key");
      assertThat(log.warnings).isEmpty();
      cache.setRefreshAfterWrite(ofMinutes(1));
      cache.get("key");
      assertThat(log.warnings).singleElement().asString().contains("prices", "CacheLoader");
    }
  }

  @Test
  void otherOptionsWithoutEffectAreNamedOnce() {
    try (Logged log = new Logged()) {
      EscapementCache<String, String> cache =
          caches.create(
              options ->
                  options
                      .setEviction(Eviction.LRU)
                      .setRefreshAfterWrite(ofMinutes(2))
                      .setExpireAfterWrite(ofMinutes(1)));
      cache.put("a", "value", EntryOptions.defaults().withCompression(true));
      cache.put("b", "value", EntryOptions.defaults().withCompression(false));
      assertThat(log.warnings)
          .satisfiesExactly(
              first -> assertThat(first).contains("eviction"),
              second -> assertThat(second).contains("refreshAfterWrite"),
              third -> assertThat(third).contains("compression"));
    }
  }
}
