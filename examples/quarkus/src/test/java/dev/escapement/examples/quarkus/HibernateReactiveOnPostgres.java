package dev.escapement.examples.quarkus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.PostgresServer;
import io.quarkus.test.common.QuarkusTestResourceLifecycleManager;
import io.quarkus.test.common.TestResourceScope;
import io.quarkus.test.common.WithTestResource;
import io.quarkus.test.junit.QuarkusTest;
import io.quarkus.vertx.VertxContextSupport;
import io.smallrye.mutiny.Uni;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.hibernate.reactive.mutiny.Mutiny;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** With the rows in PostgreSQL, and the prices on the tier. */
@QuarkusTest
@WithTestResource(
    value = HibernateReactiveOnPostgres.Postgres.class,
    scope = TestResourceScope.RESTRICTED_TO_CLASS)
@WithTestResource(
    value = ShopOnRedisTest.Redis.class,
    scope = TestResourceScope.RESTRICTED_TO_CLASS)
class HibernateReactiveOnPostgres {
  public static class Postgres implements QuarkusTestResourceLifecycleManager {
    private PostgresServer server;

    @Override
    public Map<String, String> start() {
      server = new PostgresServer();
      return Map.of(
          "quarkus.datasource.reactive.url",
          server.newDatabase().substring("jdbc:".length()),
          "quarkus.hibernate-orm.active",
          "true",
          "quarkus.hibernate-orm.schema-management.strategy",
          "create");
    }

    @Override
    public void stop() {
      server.close();
    }
  }

  @Inject Products products;
  @Inject Instance<Mutiny.SessionFactory> factory;

  private static <T> T inRequest(Supplier<Uni<T>> work) {
    try {
      return VertxContextSupport.subscribeAndAwait(work);
    } catch (Throwable failure) {
      throw new AssertionError(failure);
    }
  }

  private Uni<Integer> price() {
    return products.price(
        "tea",
        () ->
            factory
                .get()
                .withSession(session -> session.find(Product.class, "tea"))
                .map(row -> row.price));
  }

  private Uni<Integer> change(Mutiny.Session session, int price) {
    return products.change(
        "tea",
        () ->
            session.find(Product.class, "tea").map(row -> row.price = price).call(session::flush));
  }

  private int cachedOr(String name, int price) {
    return inRequest(() -> products.price(name, () -> Uni.createFrom().item(price)));
  }

  /** Waits until the price is cached again, which shows that no transaction holds it. */
  private void settlesAt(int price) {
    await().until(() -> inRequest(this::price) == price && cachedOr("tea", -1) == price);
  }

  @BeforeEach
  void reset() {
    inRequest(
        () ->
            products.change(
                "tea",
                () ->
                    factory
                        .get()
                        .withTransaction(session -> session.merge(new Product()))
                        .replaceWith(0)));
    settlesAt(3);
  }

  @Test
  void uncommittedRowIsNotCached() {
    int own =
        inRequest(
            () ->
                factory
                    .get()
                    .withTransaction(
                        (session, transaction) -> {
                          transaction.markForRollback();
                          return change(session, 9).chain(this::price);
                        }));
    assertThat(List.of(own, inRequest(this::price))).containsExactly(9, 3);
  }

  @Test
  void norIsOneOfAStatelessSession() {
    inRequest(
        () ->
            factory
                .get()
                .withStatelessTransaction(
                    (session, transaction) -> {
                      transaction.markForRollback();
                      return products.price("milk", () -> Uni.createFrom().item(9));
                    }));
    assertThat(cachedOr("milk", 1)).isOne();
  }

  @Test
  void oldRowThatIsReadBeforeTheCommitDoesNotStay() {
    Supplier<CompletableFuture<Integer>> otherRequest =
        () ->
            CompletableFuture.supplyAsync(
                () -> inRequest(this::price), task -> new Thread(task).start());
    int old =
        inRequest(
            () ->
                factory
                    .get()
                    .withTransaction(
                        session -> {
                          Context home = Vertx.currentContext();
                          return change(session, 4)
                              .chain(() -> Uni.createFrom().completionStage(otherRequest))
                              .emitOn(task -> home.runOnContext(none -> task.run()));
                        }));
    assertThat(List.of(old, inRequest(this::price))).containsExactly(3, 4);
    settlesAt(4);
  }

  @Test
  void resultOfATransactionInsideItsMethodIsCached() {
    inRequest(
        () ->
            products.price(
                "coffee",
                () ->
                    factory
                        .get()
                        .withTransaction(
                            session -> session.find(Product.class, "tea").chain(this::price))));
    assertThat(cachedOr("coffee", -1)).isEqualTo(3);
  }
}
