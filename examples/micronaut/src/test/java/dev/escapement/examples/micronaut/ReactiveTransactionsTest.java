package dev.escapement.examples.micronaut;

import static java.util.concurrent.CompletableFuture.supplyAsync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.RedisServer;
import io.micronaut.cache.annotation.CacheConfig;
import io.micronaut.cache.annotation.CacheInvalidate;
import io.micronaut.cache.annotation.CachePut;
import io.micronaut.cache.annotation.Cacheable;
import io.micronaut.context.ApplicationContext;
import io.micronaut.context.annotation.Factory;
import io.micronaut.context.annotation.Requires;
import io.micronaut.data.connection.ConnectionDefinition;
import io.micronaut.transaction.async.AsyncUsingReactiveTransactionOperations;
import io.micronaut.transaction.sync.SynchronousTransactionOperationsFromReactiveTransactionOperations;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ForkJoinPool;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Reactive transactions around and inside cached methods, on this node and on the tier. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class ReactiveTransactionsTest {
  @Factory
  @Requires(env = "reactive")
  static class Databases {
    @Singleton
    ReactiveDatabase.Connections connections() {
      return new ReactiveDatabase.Connections();
    }

    @Singleton
    ReactiveDatabase database(ReactiveDatabase.Connections connections) {
      return new ReactiveDatabase(connections);
    }
  }

  @Singleton
  @CacheConfig("prices")
  static class Rows {
    @Cacheable(parameters = "key")
    Mono<Integer> one(String key, Supplier<Mono<Integer>> row) {
      return row.get();
    }

    @Cacheable(parameters = "key")
    CompletableFuture<Integer> future(String key, Supplier<Mono<Integer>> row) {
      return row.get().toFuture();
    }

    @Cacheable(parameters = "key")
    Integer blocking(String key, Supplier<Mono<Integer>> row) {
      return row.get().block();
    }

    @CachePut(parameters = "key")
    Mono<Integer> put(String key, Supplier<Mono<Integer>> row) {
      return row.get();
    }

    @CacheInvalidate(parameters = "key")
    Mono<Integer> evict(String key, Supplier<Mono<Integer>> write) {
      return write.get();
    }

    @CacheInvalidate(all = true)
    Flux<Integer> clear() {
      return Flux.just(1, 2);
    }
  }

  enum End {
    COMMIT,
    MARKED,
    FAILURE,
    FAILED_COMMIT
  }

  @AutoClose private static final RedisServer REDIS = new RedisServer();

  private static ApplicationContext context;
  private static Rows rows;
  private static ReactiveDatabase database;

  @Parameter boolean shared;

  @BeforeParameterizedClassInvocation
  static void start(boolean shared) {
    System.setProperty("redis.uri", REDIS.uri());
    System.setProperty("shared", "" + shared);
    context = Shop.start("reactive");
    rows = context.getBean(Rows.class);
    database = context.getBean(ReactiveDatabase.class);
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    context.close();
  }

  @BeforeEach
  void empty() {
    database.onCommit = () -> {};
    assertThat(rows.clear().collectList().block()).containsExactly(1, 2);
  }

  private static Supplier<Mono<Integer>> row(int value) {
    return () -> Mono.just(value);
  }

  /** Reads outside any transaction, and stores the value on a miss. */
  private static int read(String key, int value) {
    return supplyAsync(() -> rows.blocking(key, row(value)), task -> new Thread(task).start())
        .join();
  }

  private static Mono<Integer> inTransaction(End end, Mono<Integer> work) {
    if (end == End.FAILED_COMMIT) {
      database.onCommit = () -> Integer.parseInt("conflict");
    }
    return database
        .withTransactionMono(
            status -> {
              if (end == End.MARKED) {
                status.setRollbackOnly();
              }
              return end == End.FAILURE
                  ? work.then(Mono.<Integer>error(new ArithmeticException()))
                  : work;
            })
        .onErrorReturn(1);
  }

  @ParameterizedTest
  @EnumSource
  void resultsAndPutsWaitForTheCommit(End end) {
    List<Integer> seen = new CopyOnWriteArrayList<>();
    Mono<Integer> work =
        rows.one("read", row(1))
            .then(rows.put("hidden", row(1)))
            .then(rows.put("put", row(1)))
            .then(rows.one("put", row(7)))
            .doOnNext(own -> seen.addAll(List.of(own, read("hidden", 2))));
    inTransaction(end, work).block();
    assertThat(seen).containsExactly(1, 2);
    assertThat(List.of(read("read", 3), read("put", 3))).containsOnly(end == End.COMMIT ? 1 : 3);
  }

  @Test
  void evictionLastsUntilTheCommit() {
    read("k", 1);
    database.onCommit = () -> read("k", 1);
    Mono<Integer> joining = database.withTransactionMono(status -> rows.evict("k", row(0)));
    inTransaction(End.COMMIT, joining).block();
    assertThat(List.of(read("k", 2), read("k", 3))).containsOnly(2);
  }

  @Test
  void cancelledTransactionStoresNothingAndHoldsItsEvictionUntilItEnds() {
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    database.onCommit = () -> closed.complete(read("k", 1) == 1);
    database
        .withTransaction(status -> rows.evict("k", row(0)).then(rows.one("read", row(1))))
        .blockFirst();
    assertThat(closed.join()).isTrue();
    await().until(() -> read("k", 2) == 2 && read("k", 3) == 2);
    assertThat(read("read", 2)).isEqualTo(2);
  }

  @Test
  void transactionOnABorrowedConnectionStoresNothingAndHoldsItsEviction() {
    database.onCommit = () -> read("k", 1);
    Mono<Integer> work = rows.evict("k", row(0)).then(rows.one("read", row(1)));
    context
        .getBean(ReactiveDatabase.Connections.class)
        .withConnectionMono(
            ConnectionDefinition.DEFAULT,
            connection ->
                inTransaction(End.FAILURE, work)
                    .then(inTransaction(End.COMMIT, rows.evict("k", row(0)))))
        .block();
    assertThat(List.of(read("k", 2), read("k", 3), read("read", 2))).containsOnly(2);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void stagesAndBlockingCallsFollowIt(boolean commits) {
    new AsyncUsingReactiveTransactionOperations<>(database)
        .withTransaction(
            status -> {
              if (!commits) {
                status.setRollbackOnly();
              }
              return rows.future("stage", row(1));
            })
        .toCompletableFuture()
        .join();
    new SynchronousTransactionOperationsFromReactiveTransactionOperations<>(
            database, ForkJoinPool.commonPool())
        .executeWrite(
            status -> {
              if (!commits) {
                status.setRollbackOnly();
              }
              return rows.blocking("blocking", row(1));
            });
    assertThat(List.of(read("stage", 2), read("blocking", 2))).containsOnly(commits ? 1 : 2);
  }

  @ParameterizedTest
  @EnumSource
  void resultFollowsATransactionInsideItsMethod(End end) {
    Supplier<Mono<Integer>> work = () -> inTransaction(end, Mono.just(1));
    assertThat(
            List.of(
                rows.one("one", work).block(),
                rows.future("future", work).join(),
                rows.blocking("blocking", work),
                rows.put("put", work).block(),
                rows.one("outer", () -> rows.one("inner", work)).block()))
        .containsOnly(1);
    assertThat(List.of("one", "future", "blocking", "put", "outer", "inner"))
        .allSatisfy(key -> assertThat(read(key, 2)).as(key).isEqualTo(end == End.COMMIT ? 1 : 2));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void methodThatTakesOnlyTheFirstValueWaitsForItsCommit(boolean commits) {
    Supplier<Mono<Integer>> first = () -> database.withTransaction(status -> Mono.just(1)).next();
    database.onCommit = () -> Integer.parseInt(commits ? "1" : "conflict");
    rows.one("k", first).block();
    assertThat(read("k", 2)).isEqualTo(commits ? 1 : 2);
    database.onCommit = () -> read("k", 1);
    rows.evict("k", first).block();
    assertThat(read("k", 3)).isEqualTo(3);
  }
}
