package dev.escapement.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.test.util.TestPropertyValues;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Configuration;

/** What holds for every kind of method, with and without the tier. Each test has its own ids. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class EveryWayContract {
  private final AtomicLong ids = new AtomicLong();
  ConfigurableApplicationContext context;
  Rows rows;
  Catalog catalog;
  long id;

  /** Returns a context with {@link Way#BEANS}, which outlives the call. */
  static ConfigurableApplicationContext open(
      Consumer<AnnotationConfigApplicationContext> more, String... properties) {
    AnnotationConfigApplicationContext opened = new AnnotationConfigApplicationContext();
    TestPropertyValues.of(properties).applyTo(opened);
    more.accept(opened);
    opened.register(Way.BEANS);
    opened.register(Apps.Caching.class, Starter.class);
    opened.refresh();
    return opened;
  }

  @Configuration(proxyBeanMethods = false)
  @ImportAutoConfiguration(EscapementAutoConfiguration.class)
  static class Starter {}

  /** Returns the context in which evictions are made. */
  ApplicationContext writer() {
    return context;
  }

  @BeforeEach
  void begin() {
    rows = context.getBean(Rows.class);
    catalog = context.getBean(Catalog.class);
    rows.reads.clear();
    rows.down = false;
    id = ids.addAndGet(2);
  }

  @ParameterizedTest
  @EnumSource
  void aResultIsCachedUntilItIsEvicted(Way way) {
    assertThat(way.read(context, id)).isNotNull().isEqualTo(way.read(context, id));
    assertThat(rows.reads).hasSize(1);
    catalog.evictLater(id).block();
    way.read(context, id);
    assertThat(rows.reads).hasSize(way == Way.UNUSUAL ? 1 : 2);
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"EACH", "EACH_FUTURE", "EACH_MONO"})
  void nothingIsAResultToo(Way way) {
    assertThat(way.read(context, -id)).isNull();
    assertThat(way.read(context, -id)).isNull();
    assertThat(rows.reads).hasSize(1);
  }

  @ParameterizedTest
  @EnumSource
  void aFailureIsThrownAsItIsAndNotCached(Way way) {
    rows.down = true;
    assertThatThrownBy(() -> way.read(context, id))
        .isInstanceOf(IllegalStateException.class)
        .hasMessage("down");
    rows.down = false;
    assertThat(way.read(context, id)).isEqualTo(way.read(context, id));
    assertThat(rows.reads).hasSize(2);
  }

  static Stream<Arguments> evictions() {
    return Stream.of(Way.values())
        .flatMap(
            way ->
                Stream.of("key", "all", "tag", "jcache")
                    .filter(how -> way != Way.JCACHE || !how.equals("tag"))
                    .map(how -> Arguments.of(way, how)));
  }

  void evict(String how) {
    Catalog evicting = writer().getBean(Catalog.class);
    switch (how) {
      case "key" -> evicting.evict(id);
      case "all" -> evicting.evictAll();
      case "tag" -> evicting.rename("even");
      default ->
          writer().getBean(EscapementCacheManager.class).getOrCreateCache("products").remove(id);
    }
  }

  @ParameterizedTest
  @MethodSource("evictions")
  void aResultFromBeforeAnEvictionIsNotStoredAfterIt(Way way, String how) {
    rows.afterNextRead.set(
        () ->
            Apps.onAnotherThread(
                    () -> {
                      evict(how);
                      return how;
                    })
                .join());
    assertThat(way.read(context, id)).isNotNull();
    assertThat(Apps.cache(context, "products").containsKey(id)).isFalse();
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.MATCH_ALL, names = "(SHARED|EACH).*")
  void concurrentCallersShareOneCall(Way way) {
    CompletableFuture<Void> gate = new CompletableFuture<>();
    rows.afterNextRead.set(gate::join);
    long misses = Apps.cache(context, "products").statistics().misses();
    List<CompletableFuture<Product>> callers =
        Stream.generate(() -> Apps.onAnotherThread(() -> way.read(context, id))).limit(4).toList();
    await()
        .pollInterval(Duration.ofMillis(5))
        .atMost(Duration.ofSeconds(60))
        .until(() -> Apps.cache(context, "products").statistics().misses() == misses + 4);
    gate.complete(null);
    assertThat(callers).allMatch(caller -> caller.join().id() == id);
    assertThat(rows.reads).hasSize(1);
  }

  @Test
  void aWriteHasHappenedWhenItsResultComes() {
    EscapementCache<Object, Object> cache = Apps.cache(context, "products");
    Product product = new Product(id, "even", 7);
    assertThat(catalog.save(product).map(saved -> cache.tryGet(id)).block()).isEqualTo(product);
    assertThat(catalog.evictFirst(id).thenApply(done -> cache.tryGet(id)).join()).isNull();
    catalog.plain(id);
    assertThat(catalog.renameLater("even").map(brand -> cache.tryGet(id) == null).block()).isTrue();
  }

  @Test
  void aBulkMethodGetsTheMissingIdsAndSharesItsEntries() {
    Catalog.Bulk bulk = context.getBean(Catalog.Bulk.class);
    long first = 1_000_000 * id;
    catalog.plain(first + 1);
    catalog.plain(-first);
    rows.reads.clear();
    assertThat(
            bulk.all(List.of(first + 2, first + 1, -first, -first - 1, first, first + 2)).keySet())
        .containsExactly(first + 2, first + 1, first);
    assertThat(bulk.all(List.of())).isEmpty();
    assertThat(bulk.allMono(List.of(first, first + 1)).block()).hasSize(2);
    assertThat(catalog.shared(first + 2).id()).isEqualTo(first + 2);
    assertThat(rows.reads).containsExactly(List.of(first + 2, -first - 1, first));
  }

  @Test
  void theCacheItselfKeepsSpringsContract() {
    Cache cache = context.getBean(CacheManager.class).getCache("direct");
    assertThat(cache.putIfAbsent(id, null)).isNull();
    assertThat(cache.putIfAbsent(id, "other").get()).isNull();
    assertThat(((Cache.ValueWrapper) cache.retrieve(id).join()).get()).isNull();
    assertThat(cache.evictIfPresent(id)).isTrue();
    assertThat(cache.evictIfPresent(id)).isFalse();
    IOException failure = new IOException();
    assertThatThrownBy(
            () ->
                cache.get(
                    id,
                    () -> {
                      throw failure;
                    }))
        .isInstanceOf(Cache.ValueRetrievalException.class)
        .cause()
        .isSameAs(failure);
    assertThat(cache.retrieve(id, () -> completedFuture("value")).join()).isEqualTo("value");
    assertThat(cache.get(id, String.class)).isEqualTo("value");
    assertThat(cache.invalidate()).isTrue();
    assertThat(cache.invalidate()).isFalse();
  }
}
