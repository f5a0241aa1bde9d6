package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.testing.Pause;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.boot.test.context.assertj.AssertableApplicationContext;
import org.springframework.cache.annotation.Cacheable;
import reactor.core.publisher.Mono;

class PolicyTest {
  private final ManualClock time = new ManualClock();

  static class Prices {
    private final Rows rows;

    Prices(Rows rows) {
      this.rows = rows;
    }

    @Cacheable("prices")
    @CachePolicy(
        expireAfterWrite = "${lifetime:10m}",
        tags = {"'brand:' + #result.brand", "{'all', 'id:' + #id}", "null"})
    public Optional<Product> expiring(long id) {
      return Optional.ofNullable(rows.read(id));
    }

    @Cacheable(cacheNames = "prices", unless = "#result == null")
    @CachePolicy(expireAfterWrite = "10m", refreshAfterWrite = "1m", staleFallback = "1h")
    public Product aging(long id) {
      return rows.read(id);
    }

    @Cacheable("prices")
    @CachePolicy(expireAfterWrite = "10m", refreshAfterWrite = "PT1M", staleFallback = "1h")
    public Mono<Product> agingMono(long id) {
      return Mono.fromCallable(() -> rows.read(id));
    }

    @CacheableEach("prices")
    @CachePolicy(expireAfterWrite = "10m", refreshAfterWrite = "1m", staleFallback = "1h")
    public Map<Long, Product> agingAll(Collection<Long> ids) {
      return rows.readAll(ids, ids);
    }

    @Cacheable("prices")
    public Product bare(long id) {
      return rows.read(id);
    }

    @Cacheable("prices")
    @CachePolicy(expireAfterWrite = "10m", jitter = "0.5")
    public Product jittered(long id) {
      return rows.read(id);
    }

    @Cacheable("prices")
    @CachePolicy(expireAfterWrite = "10m", localExpiry = "1m")
    public Product brief(long id) {
      return rows.read(id);
    }

    @Cacheable("prices")
    @CachePolicy(localTier = "false")
    public Product uncopied(long id) {
      return rows.read(id);
    }

    @Cacheable(cacheNames = "prices", key = "#id")
    @CachePolicy(expireAfterWrite = "1m", staleFallback = "1h", softTimeout = "20ms")
    public String impatient(long id, Supplier<String> source) {
      return source.get();
    }

    @Cacheable(cacheNames = "prices", key = "#id")
    @CachePolicy(hardTimeout = "20ms")
    public String limited(long id, Supplier<String> source) {
      return source.get();
    }

    @EvictTags("#tags")
    public void changed(String... tags) {
      rows.read(0);
    }
  }

  private void run(BiConsumer<AssertableApplicationContext, Prices> test, String... properties) {
    try (QuantizedClock clock = QuantizedClock.builder().reference(time).build()) {
      Apps.<CacheManager>customized(
              Apps.with(Rows.class, Prices.class).withPropertyValues(properties),
              "JCacheManagerCustomizer",
              manager ->
                  manager.createCache("prices", new EscapementConfiguration<>().setClock(clock)))
          .run(context -> test.accept(context, context.getBean(Prices.class)));
    }
  }

  @Test
  void aResultHasItsLifetimeAndTags() {
    run(
        (context, prices) -> {
          prices.expiring(2);
          assertThat(prices.expiring(-1)).isEmpty();
          EscapementCache<Object, Object> cache = Apps.cache(context, "prices");
          assertThat(cache.metadata(2L).orElseThrow().tags())
              .containsOnly("brand:even", "all", "id:2");
          assertThat(cache.metadata(-1L).orElseThrow().tags()).containsOnly("all", "id:-1");
          assertThat(cache.remainingLifetime(2L)).contains(Duration.ofMinutes(3));
        },
        "lifetime=3m");
  }

  @Test
  void tagsLeaveEveryCacheWhenTheMethodSucceeds() {
    run(
        (context, prices) -> {
          HybridCache hybrid = context.getBean(HybridCache.class);
          hybrid.set("key", String.class, "value", EntryOptions.defaults().withTags("id:2"));
          LongStream.of(1, 2, 3).forEach(prices::expiring);
          context.getBean(Rows.class).down = true;
          assertThatThrownBy(() -> prices.changed("all")).hasMessage("down");
          context.getBean(Rows.class).down = false;
          prices.changed("id:1", "id:2");
          assertThat(Apps.cache(context, "prices"))
              .extracting(Cache.Entry::getKey)
              .containsExactly(3L);
          assertThat(hybrid.get("key", String.class)).isEmpty();
        });
  }

  static Stream<Named<Function<Prices, Product>>> aging() {
    return Stream.of(
        Named.of("plain", prices -> prices.aging(2)),
        Named.of("Mono", prices -> prices.agingMono(2).block()),
        Named.of("bulk", prices -> prices.agingAll(List.of(2L)).get(2L)));
  }

  private void assertRefreshed(Rows rows, Supplier<Product> read) {
    assertThat(read.get().version()).isZero();
    for (int round = 1; round <= 2; round++) {
      int version = rows.version.incrementAndGet();
      time.advance(Duration.ofMinutes(2));
      assertThat(read.get().version()).isEqualTo(version - 1);
      await().pollInterval(Duration.ofMillis(5)).until(() -> read.get().version() == version);
    }
    assertThat(rows.reads).hasSize(3);
  }

  @ParameterizedTest
  @MethodSource("aging")
  void anOldResultIsRefreshedByCallingTheMethodAgain(Function<Prices, Product> way) {
    run((context, prices) -> assertRefreshed(context.getBean(Rows.class), () -> way.apply(prices)));
  }

  @Test
  void theCachesOwnRefreshNeedsNoAnnotation() {
    run(
        (context, prices) -> assertRefreshed(context.getBean(Rows.class), () -> prices.bare(2)),
        "escapement.caches.prices.refresh-after-write=1m");
  }

  @ParameterizedTest
  @MethodSource("aging")
  void anExpiredResultStandsInForAFailureUnlessItWasEvicted(Function<Prices, Product> way) {
    run(
        (context, prices) -> {
          Product first = way.apply(prices);
          context.getBean(Rows.class).down = true;
          time.advance(Duration.ofMinutes(20));
          assertThat(way.apply(prices)).isSameAs(first);
          assertThatThrownBy(() -> prices.bare(2)).hasMessage("down");
          Apps.cache(context, "prices").remove(2L);
          assertThatThrownBy(() -> way.apply(prices)).hasMessage("down");
        });
  }

  @Test
  void aResultHasItsJitterAndItsLocalOptions() {
    run(
        (context, prices) -> {
          EscapementCache<Object, Object> cache = Apps.cache(context, "prices");
          assertThat(
                  LongStream.range(10, 60)
                      .peek(prices::jittered)
                      .mapToObj(id -> cache.remainingLifetime(id).orElseThrow())
                      .distinct())
              .hasSizeGreaterThan(40)
              .allSatisfy(
                  left ->
                      assertThat(left).isBetween(Duration.ofMinutes(5), Duration.ofMinutes(10)));
          Product copy = prices.brief(1);
          assertThat(cache.remainingLifetime(1L)).contains(Duration.ofMinutes(1));
          assertThat(prices.uncopied(1)).isNotSameAs(copy);
          prices.uncopied(2);
          assertThat(cache.containsKey(2L)).isFalse();
        });
  }

  @Test
  void timeoutsEndACallersWait() {
    run(
        (context, prices) -> {
          Pause pause = new Pause();
          assertThatThrownBy(() -> prices.limited(1, () -> pause.then("late")))
              .hasMessageContaining("hardTimeout");
          prices.impatient(2, () -> "old");
          time.advance(Duration.ofMinutes(2));
          assertThat(prices.impatient(2, () -> pause.then("new"))).isEqualTo("old");
          pause.release();
          await().until(() -> "new".equals(Apps.cache(context, "prices").get(2L)));
        });
  }

  @Test
  void theCachesOwnFallbackNeedsNoAnnotation() {
    run(
        (context, prices) -> {
          Product first = prices.bare(2);
          context.getBean(Rows.class).down = true;
          time.advance(Duration.ofMinutes(20));
          assertThat(prices.bare(2)).isSameAs(first);
        },
        "escapement.caches.prices.expire-after-write=10m",
        "escapement.caches.prices.entry-defaults.stale-fallback=1h");
  }

  @Test
  void unlessStillAppliesToAMethodWhoseCallsAreShared() {
    run(
        (context, prices) -> {
          assertThat(prices.aging(-1)).isNull();
          assertThat(Apps.cache(context, "prices").size()).isZero();
        });
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "@Cacheable(\"a\") @CachePolicy(expireAfterWrite = \"10\") String | expireAfterWrite needs a duration with a unit",
        "@Cacheable(\"a\") @CachePolicy(staleFallback = \"soon\") String | staleFallback needs a duration",
        "@Cacheable(\"a\") @CachePolicy(expireAfterWrite = \"1m\", refreshAfterWrite = \"2m\") String | must be shorter",
        "@Cacheable(\"a\") @CachePolicy(tags = \"'brand:' +\") String | tags needs an expression",
        "@Cacheable(\"a\") @CachePolicy(tags = \"#ide\") String | uses #ide",
        "@Cacheable({\"a\", \"b\"}) @CachePolicy(refreshAfterWrite = \"1m\") String | a single cache",
        "@CachePolicy(expireAfterWrite = \"1m\") String | @CachePolicy needs @Cacheable",
        "@EvictTags(\"products\") String | write 'products' for text",
        "@Cacheable(\"a\") @CachePolicy(jitter = \"10\") String | jitter needs a share below 1",
        "@Cacheable(\"a\") @CachePolicy(localTier = \"no\") String | localTier needs true or false",
        "@Cacheable(\"a\") @CachePolicy(hardTimeout = \"1,5s\") String | without a comma",
        "@EvictTags({}) String | at least one tag",
        "@CacheableEach(\"a\") String | returns a Map",
        "@CacheableEach(\"a\") @Cacheable(\"a\") Map<Long, String> | excludes other caching annotations"
      })
  void aMistakeFailsTheStartAndNamesItsMethod(
      String declaration, String message, @TempDir Path folder) throws Exception {
    Class<?> bean =
        Sources.compile(
            folder,
            "Faulty",
            "public class Faulty { @Cacheable(\"a\") public int fine() { return 1; } public "
                + declaration
                + " find(List<Long> id) { return null; } }");
    Apps.with(bean)
        .withClassLoader(bean.getClassLoader())
        .run(
            context ->
                assertThat(context)
                    .getFailure()
                    .hasMessageContaining("Faulty.find")
                    .hasMessageContaining(message));
  }
}
