package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.support.RedisServer;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.integration.CacheWriter;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.reactivestreams.Publisher;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.reactive.TransactionalOperator;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Transactions that begin inside the caching advice, and those around code's own use of a cache.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@ParameterizedClass
@ValueSource(booleans = {false, true})
class UncommittedValuesTest {
  @AutoClose private static final RedisServer REDIS = new RedisServer();

  @Parameter boolean remote;

  private ConfigurableApplicationContext context;
  private TransactionTemplate transactions;
  private Service service;
  private EscapementCache<Object, Object> cache;
  private HybridCache hybrid;

  @CacheConfig(cacheNames = "values")
  static class Service {
    @CachePut(key = "#key")
    public String save(String key, Supplier<String> body) {
      return body.get();
    }

    @CachePut(key = "#result")
    public String create(Supplier<String> body) {
      return body.get();
    }

    @CachePut(key = "#key")
    public Mono<String> saveLater(String key, Mono<String> body) {
      return body;
    }

    @Cacheable(key = "#key")
    public Mono<String> mono(String key, Mono<String> body) {
      return body;
    }

    @Cacheable(key = "#key")
    public Flux<String> flux(String key, Mono<String> body) {
      return body.flux();
    }

    @Cacheable(key = "#key", sync = true)
    public Mono<String> sharedMono(String key, Mono<String> body) {
      return body;
    }

    @Cacheable(key = "#key")
    public String plain(String key, String value) {
      return value;
    }

    @Cacheable(key = "#key", sync = true)
    public String shared(String key, String value) {
      return value;
    }
  }

  @BeforeParameterizedClassInvocation
  void start() {
    String[] tier = {
      "escapement.defaults.remote=true",
      "escapement.remote.timeout=20s",
      "escapement.remote.lease-time=1h",
      "escapement.remote.max-staleness=1m",
      "escapement.remote.uri=" + REDIS.uri()
    };
    context =
        EveryWayContract.open(
            app -> {
              app.register(Service.class, TransactionTest.NoDatabase.class);
              app.registerBean(
                  "other",
                  JdbcTransactionManager.class,
                  () -> new JdbcTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")));
              app.registerBean(
                  "main",
                  DataSourceTransactionManager.class,
                  () ->
                      new DataSourceTransactionManager(
                          new DriverManagerDataSource("jdbc:h2:mem:")));
            },
            remote ? tier : new String[0]);
    transactions =
        new TransactionTemplate(context.getBean("main", DataSourceTransactionManager.class));
    service = context.getBean(Service.class);
    cache = Apps.cache(context, "values");
    hybrid = context.getBean(HybridCache.class);
  }

  @AfterParameterizedClassInvocation
  void stop() {
    context.close();
  }

  @BeforeEach
  void empty() {
    cache.clear();
    hybrid.clear();
  }

  private static <T> T elsewhere(Supplier<T> call) {
    return Apps.onAnotherThread(call).orTimeout(20, TimeUnit.SECONDS).join();
  }

  private void inTransaction(boolean commits, Runnable work) {
    transactions.executeWithoutResult(
        status -> {
          work.run();
          if (!commits) {
            status.setRollbackOnly();
          }
        });
  }

  private Mono<String> reactiveTransaction(boolean commits) {
    return TransactionalOperator.create(context.getBean(TransactionTest.NoDatabase.class))
        .execute(
            status -> {
              if (!commits) {
                status.setRollbackOnly();
              }
              return Mono.just("value").publishOn(Schedulers.parallel());
            })
        .single();
  }

  @ParameterizedTest
  @CsvSource({"false, true", "true, true", "false, false"})
  void theTransactionOfAnotherManagerIsPartOfTheWriterAroundIt(boolean readOnly, boolean isBean) {
    TransactionTemplate other =
        new TransactionTemplate(
            isBean
                ? context.getBean("other", JdbcTransactionManager.class)
                : new JdbcTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")));
    other.setReadOnly(readOnly);
    inTransaction(
        false,
        () -> {
          other.executeWithoutResult(
              status -> {
                service.plain("plain", "uncommitted");
                service.shared("shared", "uncommitted");
                service.save("put", () -> "uncommitted");
              });
          assertThat(elsewhere(() -> cache.getAll(Set.of("plain", "shared", "put")))).isEmpty();
        });
    assertThat(cache.getAll(Set.of("plain", "shared", "put"))).isEmpty();

    inTransaction(
        true,
        () -> {
          other.executeWithoutResult(status -> cache.remove("evicted"));
          elsewhere(() -> cache.getAndPut("evicted", "old"));
        });
    assertThat(cache.get("evicted")).isNull();
    other.executeWithoutResult(status -> service.plain("alone", "committed"));
    assertThat(cache.get("alone")).isEqualTo("committed");
  }

  @Test
  void aPublisherWhoseOwnTransactionIsRolledBackIsNotCached() {
    List<BiFunction<String, Mono<String>, Publisher<String>>> ways =
        List.of(service::mono, service::flux, service::sharedMono, service::saveLater);
    for (var way : ways) {
      String key = "key" + ways.indexOf(way);
      for (Mono<?> before : List.of(Mono.empty(), Mono.just(1).publishOn(Schedulers.parallel()))) {
        assertThat(Flux.from(way.apply(key, before.then(reactiveTransaction(false)))).blockLast())
            .isEqualTo("value");
        assertThat(cache.containsKey(key)).as(key).isFalse();
      }
    }
    assertThat(service.mono("kept", reactiveTransaction(true)).block())
        .isEqualTo(cache.get("kept"));
  }

  @Test
  void aLoadOfCodesOwnStaysInItsTransaction() {
    inTransaction(
        false,
        () -> {
          assertThat(cache.get("a", EntryOptions.defaults(), key -> "own")).isEqualTo("own");
          assertThat(
                  cache
                      .getAsync(
                          "b",
                          EntryOptions.defaults(),
                          key -> CompletableFuture.completedFuture("own"))
                      .join())
              .isEqualTo("own");
          assertThat(cache.beginLoad("c").store("own", EntryOptions.defaults())).isFalse();
          assertThat(hybrid.getOrCreate("a", String.class, load -> "own")).isEqualTo("own");
          assertThat(elsewhere(() -> cache.getAll(Set.of("a", "b", "c")))).isEmpty();
          assertThat(elsewhere(() -> hybrid.get("a", String.class))).isEmpty();
        });
    TransactionTemplate reading = new TransactionTemplate(transactions.getTransactionManager());
    reading.setReadOnly(true);
    reading.execute(status -> cache.get("a", EntryOptions.defaults(), key -> "committed"));
    assertThat(cache.get("a")).isEqualTo("committed");
  }

  @Test
  void aPutOfCodesOwnWaitsForTheCommit() {
    for (boolean commits : List.of(false, true)) {
      inTransaction(
          commits,
          () -> {
            cache.put("a", "own");
            cache.putAll(Map.of("b", "own", "c", "removed"));
            cache.remove("c");
            hybrid.set("a", String.class, "own");
            hybrid.setAsync("b", String.class, "own", EntryOptions.defaults()).join();
            assertThat(cache.getAll(Set.of("a", "b", "c"))).containsOnlyKeys("a", "b");
            assertThat(cache.get("a")).isEqualTo("own");
            assertThat(hybrid.get("b", String.class).orElseThrow().value()).isEqualTo("own");
            assertThat(elsewhere(() -> cache.getAll(Set.of("a", "b", "c")))).isEmpty();
            assertThat(elsewhere(() -> hybrid.get("a", String.class))).isEmpty();
            assertThat(elsewhere(() -> hybrid.get("b", String.class))).isEmpty();
          });
      assertThat(cache.getAll(Set.of("a", "b", "c")))
          .isEqualTo(commits ? Map.of("a", "own", "b", "own") : Map.of());
      assertThat(hybrid.get("a", String.class).isPresent()).isEqualTo(commits);
      assertThat(hybrid.get("b", String.class).isPresent()).isEqualTo(commits);
    }
  }

  @Test
  void countersAndLocksWorkAtOnce() {
    for (boolean commits : List.of(false, true)) {
      cache.clear();
      inTransaction(
          commits,
          () -> {
            assertThat(cache.putIfAbsent("lock", "mine")).isTrue();
            cache.put("count", 5);
            cache.invoke(
                "count",
                (entry, none) -> {
                  entry.setValue((Integer) entry.getValue() + 1);
                  return true;
                });
            assertThat(elsewhere(() -> cache.putIfAbsent("lock", "theirs"))).isFalse();
            assertThat(elsewhere(() -> cache.get("count"))).isEqualTo(6);
          });
      assertThat(cache.get("lock")).isEqualTo("mine");
      assertThat(cache.get("count")).isEqualTo(commits ? 6 : null);
    }
  }

  @Test
  void aWriterIsCalledOnceInsideTheTransaction() {
    List<Object> written = new ArrayList<>();
    @SuppressWarnings("unchecked")
    CacheWriter<Object, Object> writer =
        (CacheWriter<Object, Object>)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {CacheWriter.class},
                (proxy, method, arguments) -> written.add(method.getName()));
    try (var through =
        context
            .getBean(EscapementCacheManager.class)
            .createCache(
                "through",
                new MutableConfiguration<>()
                    .setWriteThrough(true)
                    .setCacheWriterFactory(() -> writer))) {
      inTransaction(
          true,
          () -> {
            through.put("a", "own");
            assertThat(written).containsExactly("write");
            assertThat(elsewhere(() -> through.get("a"))).isNull();
          });
      assertThat(through.get("a")).isEqualTo("own");
      assertThat(written).containsExactly("write");
    }
  }

  @Test
  void putsThatFollowTheirCommitsDoNotLandOutOfOrder() {
    Function<String, String> commit = value -> transactions.execute(status -> value);
    service.save("key", () -> commit.apply("alone"));
    assertThat(cache.get("key")).isEqualTo("alone");

    service.save(
        "key",
        () -> {
          String first = commit.apply("first");
          elsewhere(() -> service.save("key", () -> commit.apply("second")));
          return first;
        });
    assertThat(cache.get("key")).isIn(null, "second");

    cache.put("key", "old");
    service.create(() -> commit.apply("key"));
    assertThat(cache.get("key")).as("a key that is known only after the commit").isNull();

    service
        .saveLater(
            "key",
            reactiveTransaction(true)
                .publishOn(Schedulers.boundedElastic())
                .doOnNext(first -> service.save("key", () -> commit.apply("second"))))
        .block();
    assertThat(cache.get("key")).isIn(null, "second");
  }

  @Test
  void noSharedLoadWaitsForAnOpenTransaction() {
    inTransaction(
        true,
        () -> {
          service.plain("missed", "own");
          service.save("put", () -> "new");
          assertThat(elsewhere(() -> service.shared("missed", "theirs"))).isEqualTo("theirs");
          assertThat(elsewhere(() -> service.shared("put", "old"))).isEqualTo("old");
        });
    assertThat(cache.get("put")).isIn(null, "new");
  }
}
