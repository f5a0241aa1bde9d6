package dev.escapement.examples.shop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;

class CatalogTest {
  private static ConfigurableApplicationContext context;
  private final Catalog catalog = context.getBean(Catalog.class);
  private final Database database = context.getBean(Database.class);
  private final int before = database.queries();

  @BeforeAll
  static void start() {
    context =
        SpringApplication.run(ShopApplication.class, "--spring.main.web-application-type=none");
  }

  @AfterAll
  static void stop() {
    context.close();
  }

  private int queries() {
    return database.queries() - before;
  }

  @Test
  void callersOfOneProductShareOneQuery() {
    List<CompletableFuture<Product>> calls =
        IntStream.range(0, 16)
            .mapToObj(
                index ->
                    CompletableFuture.supplyAsync(
                        () -> catalog.product(1), task -> new Thread(task).start()))
            .toList();
    assertThat(calls).allMatch(call -> call.join().id() == 1);
    assertThat(queries()).isEqualTo(1);
  }

  @Test
  void aListSharesItsEntriesWithSingleProducts() {
    Product first = catalog.product(3);
    assertThat(catalog.products(List.of(3, 5)).values())
        .containsExactlyInAnyOrder(first, catalog.product(5));
    assertThat(queries()).isEqualTo(2);
  }

  @Test
  void nullIsCachedUntilItIsEvicted() {
    assertThat(catalog.offer(404, 10)).isEqualTo(catalog.offer(404, 10)).isNull();
    assertThat(queries()).isEqualTo(1);
    catalog.endOffers();
    catalog.offer(404, 10);
    assertThat(queries()).isEqualTo(2);
  }

  @Test
  void aReductionEvictsOneBrandFromEveryCache() {
    Supplier<Stream<Integer>> prices =
        () ->
            Stream.of(catalog.product(10), catalog.offer(10, 10), catalog.product(11))
                .map(Product::cents);
    assertThat(prices.get()).containsExactly(1000, 900, 1100);
    catalog.reduce("even", 50);
    assertThat(prices.get()).containsExactly(500, 450, 1100);
    assertThat(queries()).isEqualTo(3 + 2);
  }
}
