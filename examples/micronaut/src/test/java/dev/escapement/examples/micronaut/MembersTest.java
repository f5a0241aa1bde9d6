package dev.escapement.examples.micronaut;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.micronaut.cache.Cache;
import io.micronaut.cache.CacheErrorHandler;
import io.micronaut.cache.CacheManager;
import io.micronaut.cache.DefaultCacheErrorHandler;
import io.micronaut.cache.SyncCache;
import io.micronaut.cache.annotation.CacheConfig;
import io.micronaut.cache.annotation.CacheInvalidate;
import io.micronaut.cache.annotation.CachePut;
import io.micronaut.cache.annotation.Cacheable;
import io.micronaut.cache.interceptor.CacheKeyGenerator;
import io.micronaut.cache.interceptor.ParametersKey;
import io.micronaut.context.ApplicationContext;
import io.micronaut.context.annotation.Primary;
import io.micronaut.context.annotation.Replaces;
import io.micronaut.context.annotation.Requires;
import io.micronaut.core.annotation.AnnotationMetadata;
import io.micronaut.core.annotation.Introspected;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The members of Micronaut's annotations mean what they do under its own interceptor. */
class MembersTest {
  @Introspected
  public static class Upper implements CacheKeyGenerator {
    @Override
    public Object generateKey(AnnotationMetadata method, Object... parts) {
      return parts[0].toString().toUpperCase(Locale.ROOT);
    }
  }

  /** No cache can look it up. */
  record BadKey() {
    @Override
    public int hashCode() {
      throw new ArithmeticException();
    }
  }

  @Singleton
  @Primary
  @Replaces(DefaultCacheErrorHandler.class)
  @Requires(env = "lenient")
  static class Lenient implements CacheErrorHandler {
    final List<Object> heard = new CopyOnWriteArrayList<>();

    @Override
    public boolean handleLoadError(Cache<?> cache, Object key, RuntimeException failure) {
      heard.add(failure.getClass());
      return false;
    }
  }

  @Singleton
  @CacheConfig("a")
  static class Rows {
    @Cacheable(parameters = "key", condition = "#{value > 0}")
    int positive(String key, int value) {
      return value;
    }

    @Cacheable(keyGenerator = Upper.class)
    int upper(String key, int value) {
      return value;
    }

    @Cacheable(
        cacheNames = {"a", "b"},
        parameters = "key")
    int inTwo(Object key, int value) {
      return value;
    }

    @Cacheable("b")
    int ofAll(String key, int value) {
      return value;
    }

    @Cacheable(parameters = "key")
    CompletableFuture<Integer> later(Object key, int value) {
      return CompletableFuture.completedFuture(value);
    }

    @Cacheable(parameters = "key")
    Flux<Integer> many(String key, int value) {
      return Flux.range(value, 2);
    }

    @Cacheable
    int failing(Exception failure) throws Exception {
      throw failure;
    }

    @CachePut(cacheNames = "a", parameters = "key", condition = "#{value > 0}")
    @CachePut(cacheNames = "b", parameters = "key", async = true)
    int put(String key, int value) {
      return value;
    }

    @CacheInvalidate(cacheNames = "a", parameters = "key", condition = "#{really}")
    @CacheInvalidate(cacheNames = "b", all = true)
    Mono<Void> evict(String key, boolean really) {
      return Mono.empty();
    }
  }

  @AutoClose private final ApplicationContext context = start();
  private final Rows rows = context.getBean(Rows.class);

  private static ApplicationContext start() {
    System.setProperty("shared", "false");
    return Shop.start("lenient");
  }

  private SyncCache<?> cache(String name) {
    CacheManager<?> manager = context.getBean(CacheManager.class);
    return manager.getCache(name);
  }

  @Test
  void conditionsDecideForEachCall() {
    assertThat(
            List.of(
                rows.positive("k", 0),
                rows.positive("k", 1),
                rows.positive("k", 2),
                rows.positive("k", -1)))
        .containsExactly(0, 1, 1, -1);
    rows.put("k", -5);
    rows.evict("k", false).block();
    assertThat(cache("a").get("k", Integer.class)).contains(1);
    rows.evict("k", true).block();
    assertThat(cache("a").get("k", Integer.class)).isEmpty();
  }

  @Test
  void keysAreThoseOfTheGenerators() {
    rows.upper("k", 1);
    rows.ofAll("k", 2);
    assertThat(cache("a").get("K", Integer.class)).contains(1);
    assertThat(cache("b").get(new ParametersKey("k", 2), Integer.class)).contains(2);
  }

  @Test
  void eachNamedCacheIsReadAndWritten() {
    cache("b").put("known", 1);
    assertThat(List.of(rows.inTwo("known", 2), rows.inTwo("new", 3))).containsExactly(1, 3);
    assertThat(List.of("a", "b"))
        .allMatch(name -> cache(name).get("new", Integer.class).isPresent());
    rows.put("put", 4);
    assertThat(cache("a").get("put", Integer.class)).contains(4);
    await().until(() -> cache("b").get("put", Integer.class).isPresent());
    rows.evict("other", true).block();
    assertThat(cache("b").get("put", Integer.class)).isEmpty();
  }

  @Test
  void seriesIsCachedWhole() {
    assertThat(rows.many("k", 1).collectList().block()).containsExactly(1, 2);
    assertThat(rows.many("k", 5).collectList().block()).containsExactly(1, 2);
  }

  @Test
  void valueOfAnotherTypeIsConvertedOrReplaced() {
    cache("a").put("text", "7");
    cache("a").put("other", Thread.State.class);
    assertThat(List.of(rows.positive("text", 1), rows.later("text", 1).join())).containsOnly(7);
    assertThat(List.of(rows.later("other", 1).join(), rows.positive("other", 1))).containsOnly(1);
  }

  @Test
  void errorHandlerHearsOfTheCachesFailuresAndNotOfTheMethods() {
    assertThat(List.of(rows.inTwo(new BadKey(), 1), rows.later(new BadKey(), 1).join()))
        .containsOnly(1);
    for (Exception failure :
        List.of(new IOException(), new CompletionException(new IOException()))) {
      assertThatThrownBy(() -> rows.failing(failure)).isSameAs(failure);
    }
    assertThat(context.getBean(Lenient.class).heard)
        .hasSize(3)
        .containsOnly(ArithmeticException.class);
  }
}
