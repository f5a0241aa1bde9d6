package dev.escapement.examples.shop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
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
  void jcacheAnnotationsReadWriteAndRemove() {
    assertThat(catalog.product(1)).isEqualTo(catalog.product(1));
    catalog.save(1, new Product(1, "odd", 5));
    assertThat(catalog.product(1).cents()).isEqualTo(5);
    assertThat(queries()).isEqualTo(1);
    catalog.forget(1);
    catalog.product(1);
    assertThat(queries()).isEqualTo(2);
    catalog.forgetAll();
    catalog.product(1);
    assertThat(queries()).isEqualTo(3);
  }

  @Test
  void synchronizedCallersShareOneQuery() {
    List<CompletableFuture<Product>> calls =
        IntStream.range(0, 16)
            .mapToObj(
                index ->
                    CompletableFuture.supplyAsync(
                        () -> catalog.featured(2), task -> new Thread(task).start()))
            .toList();
    assertThat(calls).allMatch(call -> call.join().id() == 2);
    assertThat(queries()).isEqualTo(1);
    catalog.newSeason();
    catalog.featured(2);
    assertThat(queries()).isEqualTo(2);
  }

  @Test
  void nullIsCached() {
    for (int round = 0; round < 2; round++) {
      assertThat(catalog.offer(404, "de")).isNull();
      assertThat(catalog.featured(404)).isNull();
    }
    assertThat(queries()).isEqualTo(2);
  }

  @Test
  void exceptionsKeepTheirTypeAndAreCachedOnlyOnRequest() {
    for (int round = 0; round < 2; round++) {
      assertThatIllegalArgumentException().isThrownBy(() -> catalog.featured(-1));
      assertThatIllegalArgumentException().isThrownBy(() -> catalog.product(-1));
    }
    assertThat(queries()).isEqualTo(3);
  }

  @Test
  void tagRemovesOneBrandFromEveryCache() {
    Runnable readAll =
        () ->
            List.of(10, 11)
                .forEach(
                    id -> {
                      catalog.product(id);
                      catalog.offer(id, "de");
                      catalog.featured(id);
                    });
    readAll.run();
    context.getBean(Brands.class).changed("even");
    readAll.run();
    assertThat(queries()).isEqualTo(6 + 3);
  }

  @Test
  void micrometerShowsTrueCounts() {
    ToDoubleFunction<String> count =
        result ->
            context
                .getBean(MeterRegistry.class)
                .get("cache.gets")
                .tags("cache", "offers", "result", result)
                .meter()
                .measure()
                .iterator()
                .next()
                .getValue();
    double hits = count.applyAsDouble("hit");
    double misses = count.applyAsDouble("miss");
    IntStream.range(0, 5).forEach(call -> catalog.offer(20, "fr"));
    assertThat(count.applyAsDouble("hit") - hits).isEqualTo(4);
    assertThat(count.applyAsDouble("miss") - misses).isEqualTo(1);
  }
}
