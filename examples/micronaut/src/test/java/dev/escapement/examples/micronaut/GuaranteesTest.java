package dev.escapement.examples.micronaut;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.supplyAsync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.support.RedisServer;
import io.micronaut.cache.annotation.CacheConfig;
import io.micronaut.cache.annotation.CacheInvalidate;
import io.micronaut.cache.annotation.CachePut;
import io.micronaut.cache.annotation.Cacheable;
import io.micronaut.context.ApplicationContext;
import io.micronaut.context.annotation.Factory;
import io.micronaut.core.async.annotation.SingleResult;
import io.micronaut.inject.qualifiers.Qualifiers;
import io.micronaut.transaction.TransactionDefinition;
import io.micronaut.transaction.TransactionDefinition.Propagation;
import io.micronaut.transaction.TransactionOperations;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Named;
import jakarta.inject.Singleton;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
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
  @EnumSource(names = {"PLAIN", "ATOMIC", "FUTURE"})
  void resultGoesWithWhatItHasRead(Kind kind) {
    kind.get("outer", () -> kind.get("inner", () -> 1));
    assertThat(kind.get("outer", () -> 2)).isOne();
    rows.evict("inner");
    assertThat(kind.get("outer", () -> 3)).isEqualTo(3);
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "ATOMIC", "FUTURE"})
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

  @Test
  void earlierSubscriberDoesNotStoreThroughALaterOnesMiss() {
    AtomicInteger runs = new AtomicInteger();
    CompletableFuture<Mono<Integer>> self = new CompletableFuture<>();
    Supplier<Integer> row =
        () -> {
          int run = runs.incrementAndGet();
          if (run == 1) {
            elsewhere(() -> rows.evict("k") + self.join().block());
          }
          return run;
        };
    self.complete(Mono.from(rows.publisher("k", row)));
    assertThat(self.join().block()).isOne();
    assertThat(rows.plain("k", () -> 2)).isEqualTo(2);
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
  @EnumSource(names = {"PLAIN", "ATOMIC", "FUTURE"})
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
