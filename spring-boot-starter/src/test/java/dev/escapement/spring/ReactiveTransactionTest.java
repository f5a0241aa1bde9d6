package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.cache.AsyncCache;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.reactivestreams.Subscriber;
import org.reactivestreams.Subscription;
import org.springframework.cache.CacheManager;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.reactive.TransactionalOperator;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import reactor.core.Disposable;
import reactor.core.Fuseable;
import reactor.core.publisher.BaseSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Operators;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/** Calls of caches that get no Reactor context, inside reactive transactions. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ReactiveTransactionTest {
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags(Set.of("t"));

  private final ReactiveDatabase database = new ReactiveDatabase();

  private ConfigurableApplicationContext context;
  private EscapementCache<Object, Object> cache;
  private HybridCache hybrid;

  @EnableTransactionManagement
  static class Transactions {}

  static class Service {
    @Transactional
    public Mono<?> run(Supplier<Mono<?>> body) {
      return body.get();
    }
  }

  String[] properties() {
    return new String[0];
  }

  @BeforeAll
  void start() {
    context =
        EveryWayContract.open(
            app -> {
              app.register(Transactions.class, Service.class);
              app.registerBean(ReactiveTransactionManager.class, () -> database);
            },
            properties());
    cache = Apps.cache(context, "products");
    hybrid = context.getBean(HybridCache.class);
  }

  @AfterAll
  void stop() {
    context.close();
  }

  @BeforeEach
  void empty() {
    cache.clear();
    hybrid.clear();
    Apps.cache(context, "others").clear();
  }

  private Mono<String> query() {
    return database.query();
  }

  private TransactionalOperator operator(Consumer<DefaultTransactionDefinition> settings) {
    var definition = new DefaultTransactionDefinition();
    settings.accept(definition);
    return TransactionalOperator.create(
        context.getBean(ReactiveTransactionManager.class), definition);
  }

  private void transact(boolean commits, Mono<?> body) {
    operator(usual -> {})
        .execute(
            status -> {
              if (!commits) {
                status.setRollbackOnly();
              }
              return body;
            })
        .blockLast();
  }

  private Mono<?> afterQuery(Runnable step) {
    return query().doOnNext(row -> step.run());
  }

  private static <T> T forOthers(Supplier<T> read) {
    return Apps.onAnotherThread(read).join();
  }

  private Object inHybrid() {
    return hybrid.get("k", String.class).map(HybridEntry::value).orElse(null);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPutIsTheTransactionsOwnUntilTheCommitOnWhicheverThread(boolean commits) {
    List<Runnable> puts =
        List.of(
            () -> cache.put("k", "new"),
            () -> cache.putAll(Map.of("k", "new")),
            () -> context.getBean(CacheManager.class).getCache("products").put("k", "new"));
    for (Runnable put : puts) {
      for (Mono<?> step :
          List.of(
              Mono.fromRunnable(put),
              afterQuery(put),
              Mono.delay(Duration.ofMillis(1)).doOnNext(tick -> put.run()),
              Mono.fromRunnable(put).subscribeOn(Schedulers.boundedElastic()),
              Flux.range(0, 1).publishOn(Schedulers.parallel()).doOnNext(n -> put.run()).then())) {
        cache.put("k", "old");
        transact(
            commits,
            step.then(
                afterQuery(
                    () -> {
                      assertThat(forOthers(() -> cache.get("k"))).isNotEqualTo("new");
                      assertThat(
                              context
                                  .getBean(CacheManager.class)
                                  .getCache("products")
                                  .get("k", String.class))
                          .isEqualTo("new");
                    })));
        assertThat(cache.get("k")).isEqualTo(commits ? "new" : null);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aHybridCacheFollowsATransactionalMethod(boolean commits) {
    List<Object> seen = new ArrayList<>();
    context
        .getBean(Service.class)
        .run(
            () ->
                query()
                    .flatMap(row -> Mono.fromFuture(hybrid.setAsync("k", String.class, row)))
                    .publishOn(Schedulers.boundedElastic())
                    .then(afterQuery(() -> seen.add(inHybrid())))
                    .then(afterQuery(() -> seen.add(forOthers(this::inHybrid))))
                    .then(commits ? Mono.empty() : Mono.error(new IllegalStateException())))
        .onErrorComplete(IllegalStateException.class)
        .block();
    assertThat(seen).containsExactly("row", null);
    assertThat(inHybrid()).isEqualTo(commits ? "row" : null);
  }

  private AsyncCache<String, String> built() {
    return Escapement.newBuilder()
        .manager(context.getBean(EscapementCacheManager.class))
        .buildAsync();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theBuildersCacheInTheManagerShowsOthersNothingBeforeTheCommit(boolean commits) {
    AsyncCache<String, String> async = built();
    Cache<String, String> blocking = async.synchronous();
    CompletableFuture<String> pending = new CompletableFuture<>();
    transact(
        commits,
        afterQuery(() -> blocking.put("put", "row"))
            .then(afterQuery(() -> assertThat(blocking.getIfPresent("put")).isEqualTo("row")))
            .then(afterQuery(() -> async.put("done", CompletableFuture.completedFuture("row"))))
            .then(afterQuery(() -> async.put("pending", pending)))
            .then(afterQuery(() -> forOthers(() -> pending.complete("row"))))
            .then(Mono.fromFuture(() -> async.get("loaded", (key, threads) -> query().toFuture())))
            .then(
                afterQuery(
                    () -> assertThat(forOthers(() -> Map.copyOf(blocking.asMap()))).isEmpty())));
    assertThat(blocking.asMap().keySet()).isEqualTo(commits ? Set.of("put", "done") : Set.of());
    blocking.close();
  }

  @Test
  void theBuildersCacheInTheManagerRepeatsItsRemovals() {
    Cache<String, String> built = built().synchronous();
    for (Runnable removal :
        List.<Runnable>of(
            () -> built.invalidate("k"),
            () -> built.invalidateAll(List.of("k")),
            built::invalidateAll,
            () -> built.removeTags(Set.of("t")),
            () -> built.asMap().remove("k"),
            () -> built.asMap().values().removeIf("old"::equals),
            built.asMap()::clear)) {
      transact(
          true,
          afterQuery(removal)
              .then(afterQuery(() -> forOthers(() -> built.get("k", TAGGED, key -> "old")))));
      assertThat(built.getIfPresent("k")).isNull();
    }
    built.close();
  }

  @Test
  void aLoadIsStoredOnlyIfTheTransactionIsReadOnly() {
    Mono<?> loads =
        afterQuery(() -> cache.get("k", key -> "row"))
            .then(
                Mono.fromFuture(
                    () -> hybrid.getOrCreateAsync("k", String.class, load -> query().toFuture())));
    transact(true, loads);
    assertThat(cache.get("k")).isNull();
    assertThat(inHybrid()).isNull();
    operator(settings -> settings.setReadOnly(true)).transactional(loads).block();
    assertThat(cache.get("k")).isEqualTo("row").isEqualTo(inHybrid());
  }

  @Test
  void aRemovalIsRepeatedAfterTheCommit() {
    Supplier<Object> inCache = () -> cache.get("k");
    Supplier<Object> inHybrid = this::inHybrid;
    Map.<Runnable, Supplier<Object>>of(
            () -> cache.remove("k"),
            inCache,
            cache::clear,
            inCache,
            () -> context.getBean(EscapementCacheManager.class).removeTag("t"),
            inCache,
            () -> hybrid.remove("k"),
            inHybrid,
            () -> hybrid.removeTagAsync("t").join(),
            inHybrid)
        .forEach(
            (removal, stored) -> {
              Supplier<String> readOldRow =
                  () ->
                      cache.get("k", TAGGED, key -> "old")
                          + hybrid.getOrCreate("k", String.class, TAGGED, load -> "old");
              transact(true, afterQuery(removal).then(afterQuery(() -> forOthers(readOldRow))));
              assertThat(stored.get()).isNull();
            });
  }

  @Test
  void whatIsMadeFromAnUncommittedPutIsNotStoredAndAnOldResultIsHidden() {
    EscapementCache<Object, Object> pages = Apps.cache(context, "others");
    Supplier<Object> page = () -> pages.get("page", key -> "of " + cache.get("k"));
    transact(
        false,
        afterQuery(() -> cache.put("k", "new"))
            .then(afterQuery(() -> assertThat(forOthers(page)).isEqualTo("of null")))
            .then(Mono.fromSupplier(page).subscribeOn(Schedulers.boundedElastic()))
            .doOnNext(own -> assertThat(own).isEqualTo("of new")));
    assertThat(page.get()).isEqualTo("of null");
  }

  @Test
  void theThreadOfAnOpenTransactionServesOthersAsIfThereWereNone() {
    CompletableFuture<String> written = new CompletableFuture<>();
    CompletableFuture<String> goOn = new CompletableFuture<>();
    var open =
        operator(usual -> {})
            .transactional(
                afterQuery(() -> cache.put("k", "new"))
                    .doOnNext(row -> written.complete(""))
                    .then(Mono.fromFuture(goOn)))
            .toFuture();
    written.join();
    afterQuery(() -> cache.put("plain", String.valueOf(cache.get("k")))).block();
    transact(true, afterQuery(() -> cache.put("second", String.valueOf(cache.get("k")))));
    assertThat(cache.getAll(Set.of("k", "plain", "second")))
        .isEqualTo(Map.of("plain", "null", "second", "null"));
    goOn.complete("");
    open.join();
    assertThat(cache.get("k")).isEqualTo("new");
  }

  @Test
  void aSubscriberWithoutATransactionIsNoPartOfTheOneThatSignalsIt() {
    for (UnaryOperator<Mono<String>> way :
        List.<UnaryOperator<Mono<String>>>of(
            Mono::hide, Mono::cache, gift -> gift.publishOn(Schedulers.parallel()))) {
      cache.clear();
      Sinks.One<String> connection = Sinks.one();
      var other =
          way.apply(connection.asMono())
              .doOnNext(given -> cache.put("other's", String.valueOf(cache.get("k"))))
              .toFuture();
      transact(
          false,
          afterQuery(() -> cache.put("k", "new"))
              .then(afterQuery(() -> connection.tryEmitValue("free").orThrow()))
              .then(Mono.fromFuture(other)));
      assertThat(cache.get("other's")).isEqualTo("null");
    }
  }

  @Test
  void aChainThatATransactionStartsOnTheSideIsAPartOfItUntilItEnds() {
    Sinks.Many<String> ticks = Sinks.many().unicast().onBackpressureBuffer();
    Flux<String> puts = ticks.asFlux().map(String::trim).doOnNext(tick -> cache.put(tick, "row"));
    transact(
        false,
        afterQuery(puts::subscribe)
            .then(afterQuery(() -> forOthers(() -> ticks.tryEmitNext("during")))));
    ticks.tryEmitNext("after").orThrow();
    assertThat(cache.getAll(Set.of("during", "after"))).isEqualTo(Map.of("after", "row"));
  }

  @Test
  void aCancelledTransactionStoresNothingOnItsWayOut() {
    CompletableFuture<Subscriber<? super String>> begun = new CompletableFuture<>();
    Flux<String> rows =
        Flux.from(
            subscriber -> {
              subscriber.onSubscribe(Operators.emptySubscription());
              begun.complete(subscriber);
            });
    Flux<String> puts =
        rows.doOnNext(row -> cache.put("late", row)).doFinally(signal -> cache.put("k", "new"));
    Disposable open = operator(usual -> {}).transactional(puts).subscribe();
    begun.join();
    query().block();
    open.dispose();
    query().block();
    begun.join().onNext("row");
    assertThat(cache.size()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void workThatOutlastsTheRollbackOfItsTransactionStoresNothing(boolean fails) {
    CompletableFuture<String> begun = new CompletableFuture<>();
    CompletableFuture<String> rolledBack = new CompletableFuture<>();
    CompletableFuture<String> done = new CompletableFuture<>();
    Mono<?> slow =
        query()
            .publishOn(Schedulers.boundedElastic())
            .doOnNext(
                row -> {
                  begun.complete("");
                  rolledBack.join();
                  Thread.interrupted();
                })
            .doOnNext(
                row -> {
                  cache.put("put", row);
                  cache.get("loaded", key -> row);
                  hybrid.set("k", String.class, row);
                  done.complete("");
                });
    Mono<String> failure = Mono.fromFuture(begun).then(query()).then(Mono.error(new Exception()));
    Disposable open =
        operator(usual -> {})
            .transactional(fails ? Mono.when(slow, failure) : slow.then())
            .onErrorComplete()
            .subscribe();
    begun.join();
    if (!fails) {
      open.dispose();
    }
    for (int turn = 0; turn < 3; turn++) {
      query().block(); // The driver answers in order.
    }
    rolledBack.complete("");
    done.join();
    assertThat(cache.size()).isZero();
    assertThat(inHybrid()).isNull();
  }

  @Test
  void operatorsStillFuse() {
    Flux<Integer> numbers = Flux.range(0, 3).map(n -> n + 1);
    CompletableFuture<Subscription> given = new CompletableFuture<>();
    numbers.subscribe(
        new BaseSubscriber<>() {
          @Override
          protected void hookOnSubscribe(Subscription own) {
            given.complete(own);
          }
        });
    assertThat(((Fuseable.QueueSubscription<?>) given.join()).requestFusion(Fuseable.ANY))
        .isEqualTo(Fuseable.SYNC);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theMapViewShowsOthersNoRowBeforeTheCommit(boolean commits) {
    Cache<String, String> built = built().synchronous();
    Map<String, String> map = built.asMap();
    built.put("put", "old");
    transact(
        commits,
        afterQuery(
            () -> {
              built.putAll(Map.of("all", "row"));
              map.putAll(Map.of("mapAll", "row"));
              assertThat(map.put("put", "first")).isEqualTo("old");
              assertThat(map.put("put", "row")).isEqualTo("first");
              assertThat(map.computeIfAbsent("loaded", key -> "row")).isEqualTo("row");
              assertThat(map.get("all")).isEqualTo("row");
              assertThat(map.containsKey("all")).isTrue();
              assertThat(forOthers(() -> Map.copyOf(map))).isEmpty();
            }));
    assertThat(map.keySet()).isEqualTo(commits ? Set.of("all", "mapAll", "put") : Set.of());
    built.close();
  }

  @Test
  void aRemovalUndoesAnEarlierPutOfItsTransaction() {
    Cache<String, String> built = built().synchronous();
    for (Runnable removal :
        List.<Runnable>of(
            () -> built.invalidate("k"),
            () -> built.invalidateAll(List.of("k")),
            built::invalidateAll,
            () -> built.removeTags(Set.of("t")),
            () -> built.asMap().remove("k"),
            () -> built.asMap().remove("k", "row"),
            () -> built.asMap().keySet().removeIf("k"::equals),
            built.asMap()::clear)) {
      transact(
          true,
          afterQuery(() -> built.put("k", "row", TAGGED))
              .then(afterQuery(removal))
              .then(afterQuery(() -> assertThat(built.getIfPresent("k")).isNull())));
      assertThat(built.getIfPresent("k")).isNull();
    }
    built.close();
  }

  @Test
  void anInnerTransactionHasItsOwnOutcome() {
    var inner =
        operator(own -> own.setPropagationBehavior(TransactionDefinition.PROPAGATION_REQUIRES_NEW));
    transact(
        false,
        afterQuery(() -> cache.put("before", 1))
            .then(
                inner.transactional(
                    afterQuery(() -> cache.put("inner", cache.get("before") == null))))
            .then(afterQuery(() -> cache.put("after", 1))));
    assertThat(cache.getAll(Set.of("before", "inner", "after"))).isEqualTo(Map.of("inner", true));
  }

  @ParameterizedTest
  @EnumSource
  void everyKindOfCachedMethodStoresAtTheCommit(Way way) {
    Supplier<Long> stored = () -> cache.size() + Apps.cache(context, "others").size();
    for (boolean commits : List.of(false, true)) {
      transact(
          commits,
          query()
              .flatMap(row -> way.start(context, 2))
              .then(afterQuery(() -> assertThat(stored.get()).isZero())));
      assertThat(cache.containsKey(2L)).isEqualTo(commits);
    }
  }
}
