package dev.escapement.examples.quarkus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.jcache.EscapementCacheManager;
import io.quarkus.cache.Cache;
import io.quarkus.cache.CacheName;
import io.quarkus.narayana.jta.QuarkusTransaction;
import io.smallrye.mutiny.Uni;
import io.smallrye.mutiny.unchecked.Unchecked;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import jakarta.inject.Inject;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.UserTransaction;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What holds with the prices on this node, and on the tier. */
abstract class ShopSuite {
  @Inject Menu menu;
  @Inject Prices prices;
  @Inject Writers writers;
  @Inject Rates rates;
  @Inject Products products;
  @Inject UserTransaction transaction;
  @Inject TransactionManager transactions;
  @Inject Database database;
  @Inject EscapementCacheManager manager;
  @Inject Vertx vertx;

  @CacheName("prices")
  Cache cache;

  final AtomicInteger reads = new AtomicInteger();

  @BeforeEach
  void empty() {
    cache.invalidateAll().await().indefinitely();
    database.write("tea", 3);
    database.onRead = reads::incrementAndGet;
  }

  @Test
  void resultOfOneAnnotationGoesWithThatOfTheOther() {
    assertThat(List.of(menu.line("tea"), menu.line("tea"))).containsOnly("tea costs 3");
    assertThat(reads).hasValue(1);
    assertThat(manager.getOrCreateCache("menu").size()).isOne();
    prices.change("tea", "EUR", 4);
    assertThat(menu.line("tea")).isEqualTo("tea costs 4");
  }

  @Test
  void concurrentCallersShareOneCall() throws Exception {
    CompletableFuture<Boolean> gate = new CompletableFuture<>();
    database.onRead =
        () -> {
          reads.incrementAndGet();
          gate.join();
        };
    List<FutureTask<Integer>> calls =
        Stream.generate(() -> new FutureTask<>(() -> prices.of("tea", "EUR"))).limit(8).toList();
    List<Thread> threads = calls.stream().map(Thread::new).toList();
    threads.forEach(Thread::start);
    await()
        .until(
            () ->
                reads.get() > 0
                    && threads.stream()
                        .allMatch(thread -> thread.getState() != Thread.State.RUNNABLE));
    gate.complete(true);
    for (FutureTask<Integer> call : calls) {
      assertThat(call.get()).isEqualTo(3);
    }
    assertThat(reads).hasValue(1);
  }

  @Test
  void evictionHoldsAgainstARunningCall() {
    database.onRead = () -> CompletableFuture.runAsync(() -> prices.change("tea", "EUR", 4)).join();
    assertThat(prices.of("tea", "EUR")).isEqualTo(3);
    database.onRead = () -> {};
    assertThat(prices.of("tea", "EUR")).isEqualTo(4);
  }

  @Test
  void rowThatIsReadDuringItsWriteDoesNotStay() {
    List<Consumer<Runnable>> ways =
        List.of(
            write -> writers.one("tea", "EUR", write),
            write -> writers.two("tea", "EUR", write),
            writers::all,
            write -> writers.uni("tea", "EUR", write).await().indefinitely(),
            write -> writers.stage(write).toCompletableFuture().join());
    for (Consumer<Runnable> way : ways) {
      int price = 10 + ways.indexOf(way);
      way.accept(
          () -> {
            CompletableFuture.runAsync(
                    () -> prices.of("tea", "EUR"), task -> new Thread(task).start())
                .join();
            database.write("tea", price);
          });
      assertThat(prices.of("tea", "EUR")).isEqualTo(price);
    }
  }

  @Test
  void evictionFollowsAWriteWhoseCallerHasCancelled() {
    CompletableFuture<Boolean> gate = new CompletableFuture<>();
    Runnable write =
        () -> {
          gate.join();
          database.write("tea", 9);
        };
    writers.stage(write).toCompletableFuture().cancel(true);
    assertThat(prices.of("tea", "EUR")).isEqualTo(3);
    gate.complete(true);
    await().until(() -> prices.of("tea", "EUR") == 9);
  }

  @Test
  void methodThatEvictsAndCachesKeepsItsResult() {
    prices.of("tea", "EUR");
    assertThat(writers.reload("tea", "EUR", 7)).isEqualTo(7);
    assertThat(prices.of("tea", "EUR")).isEqualTo(7);
  }

  @Test
  void transactionalMethodIsRefreshedInATransaction() {
    int first = rates.of("EUR");
    assertThat(await().until(() -> rates.of("EUR"), rate -> rate != first)).isGreaterThan(first);
  }

  @Test
  void nullIsCachedAndAFailureIsNot() {
    assertThat(prices.of("none", "EUR")).isNull();
    assertThat(prices.of("none", "EUR")).isNull();
    assertThat(reads).hasValue(1);
    cache.invalidateIf(key -> key.toString().contains("none")).await().indefinitely();
    database.onRead =
        () -> {
          throw new ArithmeticException();
        };
    assertThatThrownBy(() -> prices.of("none", "EUR")).isInstanceOf(ArithmeticException.class);
    database.onRead = () -> {};
    assertThat(prices.of("none", "EUR")).isNull();
  }

  @Test
  void uniRunsAndGoesOnInItsCallersContext() throws Exception {
    Context home = vertx.getOrCreateContext();
    CompletableFuture<Context> ofMethod = new CompletableFuture<>();
    CompletableFuture<Context> ofResult = new CompletableFuture<>();
    database.onRead = () -> ofMethod.complete(Vertx.currentContext());
    home.runOnContext(
        none ->
            cache
                .invalidateAll()
                .chain(() -> prices.later("tea", "EUR"))
                .subscribe()
                .with(
                    price -> ofResult.complete(Vertx.currentContext()),
                    ofResult::completeExceptionally));
    assertThat(List.of(ofResult.get(), ofMethod.get())).containsOnly(home);
    database.write("tea", 4);
    assertThat(prices.of("tea", "EUR")).isEqualTo(3);
  }

  @Test
  void nothingOfATransactionThatIsRolledBackIsCached() {
    QuarkusTransaction.begin();
    database.write("tea", 9);
    assertThat(menu.line("tea")).isEqualTo("tea costs 9");
    database.write("tea", 3);
    QuarkusTransaction.rollback();
    assertThat(menu.line("tea")).isEqualTo("tea costs 3");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void uniFollowsARawTransactionOnAnyThread(boolean commits) {
    Supplier<Integer> work =
        Unchecked.supplier(
            () -> {
              transaction.begin();
              if (commits) {
                transactions.commit();
              } else {
                transactions.rollback();
              }
              return 1;
            });
    products
        .price(
            "milk",
            () -> Uni.createFrom().item(work).runSubscriptionOn(task -> new Thread(task).start()))
        .await()
        .indefinitely();
    assertThat(cachedOr("milk", 2)).isEqualTo(commits ? 1 : 2);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void uniFollowsItsMethodsOwnTransaction(boolean commits) {
    Supplier<Uni<Integer>> work =
        () -> {
          if (!commits) {
            QuarkusTransaction.setRollbackOnly();
          }
          return Uni.createFrom().item(1).emitOn(task -> new Thread(task).start());
        };
    assertThat(products.inTransaction("milk", work).await().indefinitely()).isOne();
    assertThat(cachedOr("milk", 2)).isEqualTo(commits ? 1 : 2);
  }

  private int cachedOr(String name, int price) {
    return products.price(name, () -> Uni.createFrom().item(price)).await().indefinitely();
  }

  @Test
  void norIsAResultWhoseOwnTransactionIs() {
    database.onRead =
        () -> {
          QuarkusTransaction.begin();
          QuarkusTransaction.rollback();
        };
    menu.line("tea");
    assertThat(manager.getOrCreateCache("menu").size()).isZero();
    assertThat(manager.getOrCreateCache("prices").size()).isZero();
  }
}
