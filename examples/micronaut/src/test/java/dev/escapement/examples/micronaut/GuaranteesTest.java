package dev.escapement.examples.micronaut;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.supplyAsync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.RedisServer;
import io.micronaut.cache.annotation.CacheConfig;
import io.micronaut.cache.annotation.CacheInvalidate;
import io.micronaut.cache.annotation.CachePut;
import io.micronaut.cache.annotation.Cacheable;
import io.micronaut.context.ApplicationContext;
import io.micronaut.context.annotation.Factory;
import io.micronaut.core.async.annotation.SingleResult;
import io.micronaut.core.propagation.PropagatedContext;
import io.micronaut.core.propagation.PropagatedContextElement;
import io.micronaut.inject.qualifiers.Qualifiers;
import io.micronaut.transaction.SynchronousTransactionManager;
import io.micronaut.transaction.TransactionDefinition;
import io.micronaut.transaction.TransactionDefinition.Propagation;
import io.micronaut.transaction.TransactionOperations;
import io.micronaut.transaction.annotation.Transactional;
import io.micronaut.transaction.async.AsyncUsingSyncTransactionOperations;
import jakarta.inject.Named;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.h2.jdbcx.JdbcDataSource;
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
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Each kind of method against evictions and transactions, on this node and on the tier. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class GuaranteesTest {
  @Factory
  static class DataSources {
    @Singleton
    @Named("default")
    DataSource inMemory() {
      JdbcDataSource source = new JdbcDataSource();
      source.setURL("jdbc:h2:mem:");
      return source;
    }

    @Singleton
    @Named("other")
    DataSource other() {
      return inMemory();
    }
  }

  /** Each method returns what its caller brings. */
  @Singleton
  @CacheConfig("prices")
  static class Rows {
    @Cacheable(parameters = "key")
    Integer plain(String key, Supplier<Integer> row) {
      return row.get();
    }

    @Cacheable(parameters = "key", atomic = true)
    Integer atomic(String key, Supplier<Integer> row) {
      return row.get();
    }

    @Cacheable(parameters = "key")
    CompletableFuture<Integer> future(String key, Supplier<Integer> row) {
      return completedFuture(row.get());
    }

    @SingleResult
    @Cacheable(parameters = "key")
    Publisher<Integer> publisher(String key, Supplier<Integer> row) {
      return Mono.fromSupplier(row);
    }

    @Cacheable(parameters = "key")
    Mono<Integer> made(String key, Supplier<Mono<Integer>> row) {
      return row.get();
    }

    @Cacheable(parameters = "key")
    CompletionStage<Integer> stage(String key, Supplier<CompletionStage<Integer>> row) {
      return row.get();
    }

    @Transactional("default")
    @Cacheable(parameters = "key")
    Integer transactional(String key, Supplier<Integer> row) {
      return row.get();
    }

    @CachePut(parameters = "key")
    Integer put(String key, Integer row) {
      return row;
    }

    @CacheInvalidate
    int evict(String key) {
      return 0;
    }

    @CacheInvalidate(all = true)
    void clear() {}
  }

  enum Kind {
    PLAIN,
    ATOMIC,
    FUTURE,
    PUBLISHER;

    Integer get(String key, Supplier<Integer> row) {
      return switch (this) {
        case PLAIN -> rows.plain(key, row);
        case ATOMIC -> rows.atomic(key, row);
        case FUTURE -> rows.future(key, row).join();
        case PUBLISHER -> Mono.from(rows.publisher(key, row)).block();
      };
    }
  }

  @AutoClose private static final RedisServer REDIS = new RedisServer();

  private static ApplicationContext context;
  private static Rows rows;
  private static TransactionOperations<?> transactions;

  @Parameter boolean shared;

  @BeforeParameterizedClassInvocation
  static void start(boolean shared) {
    System.setProperty("redis.uri", REDIS.uri());
    System.setProperty("shared", "" + shared);
    context = Shop.start();
    rows = context.getBean(Rows.class);
    transactions = context.getBean(TransactionOperations.class, Qualifiers.byName("default"));
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    context.close();
  }

  @BeforeEach
  void empty() {
    rows.clear();
  }

  private static <T> T elsewhere(Supplier<T> work) {
    return supplyAsync(work, task -> new Thread(task).start()).join();
  }

  private static <T> T inTransaction(boolean commits, Supplier<T> work) {
    return transactions.executeWrite(
        status -> {
          T result = work.get();
          if (!commits) {
            status.setRollbackOnly();
          }
          return result;
        });
  }

  private static <T> T with(Propagation propagation, Supplier<T> work) {
    return transactions.execute(TransactionDefinition.of(propagation), status -> work.get());
  }

  @ParameterizedTest
  @EnumSource
  void evictionHoldsAgainstARunningCall(Kind kind) {
    assertThat(kind.get("k", () -> 1 + elsewhere(() -> rows.evict("k")))).isOne();
    assertThat(kind.get("k", () -> 2)).isEqualTo(2);
    assertThat(kind.get("k", () -> 3)).isEqualTo(2);
  }

  @ParameterizedTest
  @EnumSource
  void resultGoesWithWhatItHasRead(Kind kind) {
    kind.get("outer", () -> kind.get("inner", () -> 1));
    assertThat(kind.get("outer", () -> 2)).isOne();
    rows.evict("inner");
    assertThat(kind.get("outer", () -> 3)).isEqualTo(3);
  }

  @ParameterizedTest
  @EnumSource
  void resultGoesWithWhatAnInnerCallWithoutOneHasRead(Kind kind) {
    Supplier<Integer> nothing = () -> rows.plain("leaf", () -> 1) > 0 ? null : (Integer) 0;
    kind.get("outer", () -> Objects.requireNonNullElse(kind.get("inner", nothing), 1));
    assertThat(kind.get("outer", () -> 2)).isOne();
    rows.evict("leaf");
    assertThat(kind.get("outer", () -> 3)).isEqualTo(3);
  }

  @ParameterizedTest
  @EnumSource
  void failureLeavesTheKeyFree(Kind kind) {
    assertThatThrownBy(() -> kind.get("k", () -> Integer.parseInt("none")))
        .hasMessageContaining("none");
    kind.get("k", () -> 1);
    assertThat(kind.get("k", () -> 2)).isOne();
  }

  @ParameterizedTest
  @EnumSource
  void concurrentCallersShareOneCall(Kind kind) {
    AtomicInteger runs = new AtomicInteger();
    CompletableFuture<Integer> gate = new CompletableFuture<>();
    Supplier<Integer> row = () -> runs.incrementAndGet() + gate.join();
    List<Thread> threads = new ArrayList<>();
    List<CompletableFuture<Integer>> calls =
        Stream.generate(
                () -> supplyAsync(() -> kind.get("k", row), task -> threads.add(new Thread(task))))
            .limit(4)
            .toList();
    threads.forEach(Thread::start);
    await()
        .until(
            () ->
                runs.get() > 0
                    && threads.stream().allMatch(each -> each.getState() != Thread.State.RUNNABLE));
    gate.complete(0);
    assertThat(calls.stream().map(CompletableFuture::join)).containsOnly(1);
    assertThat(runs).hasValue(1);
  }

  @Test
  void methodMayCallAnotherOfTheSameKeyOnAnotherThread() {
    assertThat(rows.stage("k", () -> CompletableFuture.supplyAsync(() -> rows.plain("k", () -> 1))))
        .succeedsWithin(Duration.ofSeconds(5))
        .isEqualTo(1);
    assertThat(rows.plain("k", () -> 2)).isEqualTo(1);
  }

  @Test
  void publisherMayCallItselfOnAnotherThread() {
    Mono<Integer> again = Mono.defer(() -> rows.made("k", () -> Mono.just(1)));
    assertThat(rows.made("k", () -> again.subscribeOn(Schedulers.parallel())).toFuture())
        .succeedsWithin(Duration.ofSeconds(5))
        .isEqualTo(1);
    assertThat(rows.plain("k", () -> 2)).isEqualTo(1);
  }

  @Test
  void publisherGoesWithWhatItReadsOnAnyThread() {
    Supplier<Mono<Integer>> foreign =
        () -> Mono.create(sink -> new Thread(() -> sink.success(1)).start());
    Mono<Integer> madeBefore = foreign.get().then(rows.made("inner", () -> Mono.just(1)));
    List<Supplier<Mono<Integer>>> ways =
        List.of(
            () -> madeBefore,
            () -> foreign.get().flatMap(one -> rows.made("inner", () -> Mono.just(one))),
            () -> foreign.get().map(one -> rows.plain("inner", () -> one)),
            () ->
                Mono.fromSupplier(() -> rows.plain("inner", () -> 1))
                    .subscribeOn(Schedulers.boundedElastic()));
    for (Supplier<Mono<Integer>> way : ways) {
      rows.clear();
      rows.made("outer", way).block();
      assertThat(rows.plain("outer", () -> 2)).isOne();
      rows.evict("inner");
      assertThat(rows.plain("outer", () -> 3)).as("way %d", ways.indexOf(way)).isEqualTo(3);
    }
  }

  @Test
  void whatASubscriberReadsAfterwardsIsNoDependency() {
    Mono<Integer> late = rows.made("first", () -> Mono.delay(Duration.ZERO).map(tick -> 1));
    late.publishOn(Schedulers.boundedElastic()).map(one -> rows.plain("second", () -> one)).block();
    rows.evict("second");
    assertThat(rows.plain("first", () -> 2)).isOne();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void stageFollowsItsAsynchronousTransaction(boolean commits) {
    CompletableFuture<Integer> row = new CompletableFuture<>();
    var async =
        new AsyncUsingSyncTransactionOperations<>((SynchronousTransactionManager<?>) transactions);
    UnaryOperator<Supplier<CompletionStage<Integer>>> within =
        work ->
            () ->
                async.withTransaction(
                    status -> {
                      if (!commits) {
                        status.setRollbackOnly();
                      }
                      return work.get();
                    });
    List<CompletionStage<Integer>> results =
        List.of(
            within.apply(() -> rows.stage("around", () -> row)).get(),
            rows.stage("inside", within.apply(() -> row)));
    elsewhere(() -> row.complete(1));
    assertThat(results).allMatch(result -> result.toCompletableFuture().join() == 1);
    assertThat(List.of(rows.plain("around", () -> 2), rows.plain("inside", () -> 2)))
        .containsOnly(commits ? 1 : 2);
  }

  @Test
  void callerThatJoinsALoadGoesOnInItsOwnContext() {
    record User(String name) implements PropagatedContextElement {}
    PropagatedContext first = PropagatedContext.empty().plus(new User("first"));
    CompletableFuture<Integer> row = new CompletableFuture<>();
    CompletableFuture<Boolean> running = new CompletableFuture<>();
    first.propagate(() -> rows.stage("k", () -> running.complete(true) ? row : null));
    running.join();
    CompletionStage<Boolean> hasUser =
        rows.stage("k", () -> row)
            .thenApply(one -> PropagatedContext.getOrEmpty().find(User.class).isPresent());
    first.propagate(() -> row.complete(1));
    assertThat(hasUser.toCompletableFuture().join()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void publisherFollowsABlockingTransactionOnAScheduler(boolean commits) {
    rows.made(
            "k",
            () ->
                Mono.fromSupplier(() -> inTransaction(commits, () -> 1))
                    .subscribeOn(Schedulers.boundedElastic()))
        .block();
    assertThat(rows.plain("k", () -> 2)).isEqualTo(commits ? 1 : 2);
  }

  @ParameterizedTest
  @EnumSource
  void resultsAndPutsWaitForTheCommit(Kind kind) {
    inTransaction(false, () -> kind.get("k", () -> 1) + rows.put("put", 1));
    inTransaction(true, () -> kind.get("k", () -> 2) + rows.put("other", 2));
    assertThat(kind.get("k", () -> 3)).isEqualTo(2);
    assertThat(kind.get("put", () -> 3)).isEqualTo(3);
    assertThat(kind.get("other", () -> 3)).isEqualTo(2);
  }

  @Test
  void evictionOfAJoiningMethodLastsUntilTheCommit() {
    inTransaction(
        true,
        () -> {
          with(Propagation.REQUIRED, () -> rows.evict("k"));
          return elsewhere(() -> rows.plain("k", () -> 1));
        });
    assertThat(rows.plain("k", () -> 2)).isEqualTo(2);
  }

  @ParameterizedTest
  @EnumSource(names = {"NOT_SUPPORTED", "REQUIRES_NEW"})
  void callThatLeavesATransactionOutlastsItsRollback(Propagation propagation) {
    inTransaction(false, () -> with(propagation, () -> rows.put("k", 1)));
    assertThat(rows.plain("k", () -> 2)).isOne();
  }

  @Test
  void putWaitsForTheTransactionsOfAllDataSources() {
    TransactionOperations<?> other =
        context.getBean(TransactionOperations.class, Qualifiers.byName("other"));
    inTransaction(false, () -> other.executeWrite(status -> rows.put("lost", 1)));
    inTransaction(true, () -> other.executeWrite(status -> rows.put("kept", 1)));
    assertThat(rows.plain("lost", () -> 2)).isEqualTo(2);
    assertThat(rows.plain("kept", () -> 2)).isOne();
  }

  @Test
  void methodThatOnlySupportsATransactionHasNone() {
    with(Propagation.SUPPORTS, () -> rows.evict("k") + rows.plain("k", () -> 1));
    assertThat(rows.plain("k", () -> 2)).isOne();
  }

  @ParameterizedTest
  @EnumSource
  void resultFollowsATransactionInsideItsMethod(Kind kind) {
    kind.get("k", () -> inTransaction(false, () -> 1));
    kind.get("k", () -> inTransaction(true, () -> 2));
    assertThat(kind.get("k", () -> 3)).isEqualTo(2);
  }

  @Test
  void resultFollowsItsMethodsOwnTransaction() {
    rows.transactional(
        "k",
        () -> {
          transactions.findTransactionStatus().orElseThrow().setRollbackOnly();
          return 1;
        });
    rows.transactional("k", () -> 2);
    assertThat(rows.transactional("k", () -> 3)).isEqualTo(2);
  }
}
