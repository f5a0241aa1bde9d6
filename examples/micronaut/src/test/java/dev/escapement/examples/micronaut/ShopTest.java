package dev.escapement.examples.micronaut;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.RedisServer;
import io.micronaut.context.ApplicationContext;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** With the prices on this node, and on the tier. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class ShopTest {
  @AutoClose private static final RedisServer REDIS = new RedisServer();

  @AutoClose private final ApplicationContext context;
  private final boolean shared;
  private final Prices prices;
  private final Database database;
  private final AtomicInteger reads = new AtomicInteger();

  ShopTest(boolean shared) {
    this.shared = shared;
    REDIS.call("FLUSHALL");
    System.setProperty("redis.uri", REDIS.uri());
    System.setProperty("shared", "" + shared);
    context = Shop.start();
    prices = context.getBean(Prices.class);
    database = context.getBean(Database.class);
    database.onRead = reads::incrementAndGet;
  }

  @Test
  void lineGoesWithItsPrice() {
    Menu menu = context.getBean(Menu.class);
    assertThat(List.of(menu.line("tea"), menu.line("tea"))).containsOnly("tea costs 3");
    assertThat(REDIS.keys("*prices*:k:*")).hasSize(shared ? 1 : 0);
    prices.set("tea", "EUR", 4);
    assertThat(menu.line("tea")).isEqualTo("tea costs 4");
    assertThat(reads).hasValue(1);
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
        Stream.generate(() -> new FutureTask<>(() -> prices.of("tea", "EUR").orElseThrow()))
            .limit(8)
            .toList();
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
    assertThat(prices.of("tea", "EUR").orElseThrow()).isEqualTo(3);
    database.onRead = () -> {};
    assertThat(prices.of("tea", "EUR").orElseThrow()).isEqualTo(4);
  }

  @Test
  void futureSharesItsEntryAndNothingIsNotCached() throws Exception {
    assertThat(List.of(prices.later("tea", "EUR").get(), prices.later("tea", "EUR").get()))
        .containsOnly(3);
    assertThat(prices.of("tea", "EUR")).contains(3);
    assertThat(prices.of("none", "EUR")).isEmpty();
    assertThat(prices.of("none", "EUR")).isEmpty();
    assertThat(reads).hasValue(3);
  }

  @Test
  void failureReachesItsCallerUnchanged() {
    database.onRead =
        () -> {
          throw new ArithmeticException();
        };
    assertThatThrownBy(() -> prices.of("tea", "EUR")).isInstanceOf(ArithmeticException.class);
  }
}
