package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.jdbc.Entities.Brand;
import dev.escapement.jdbc.Entities.Product;
import dev.escapement.testing.MemoryTier;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.junit.jupiter.api.Test;

class HibernateCacheTest extends OnHibernate {
  private static final Map<String, String> SETTINGS =
      Map.of(
          "hibernate.cache.region.factory_class", "escapement",
          "hibernate.cache.auto_evict_collection_cache", "true",
          "hibernate.cache.use_query_cache", "true");

  HibernateCacheTest() {
    super(SETTINGS);
  }

  private long statements() {
    return sessions.getStatistics().getPrepareStatementCount();
  }

  private void warm() {
    sessions.inTransaction(session -> List.of(1L, 2L).forEach(id -> page(session, id)));
  }

  @Test
  void entitiesAndCollectionsFromTheCacheDependOnTheirRows() {
    assertExact(
        () -> {
          warm();
          long before = statements();
          List.of(1L, 2L).forEach(this::page);
          assertThat(statements()).isEqualTo(before);
        });
  }

  @Test
  void entriesOfRegionsAreNoDependencies() {
    warm();
    page(1);
    assertThat(node.cache.metadata("page 1").orElseThrow().dependencies())
        .contains("table product: 1", "table brand: 1", "table review: product_id = 1")
        .allMatch(name -> name.startsWith("table "));
  }

  @Test
  void hitOfTheQueryCacheDependsOnTheTablesOfItsSql() {
    Function<Session, ?> hql =
        session ->
            session
                .createQuery("select sum(price) from Product", Long.class)
                .setCacheable(true)
                .list();
    Function<Session, ?> sql =
        session ->
            session
                .createNativeQuery("select max(price) from Product", Integer.class)
                .setCacheable(true)
                .list();
    for (Function<Session, ?> query : List.of(hql, sql)) {
      var unused = sessions.fromTransaction(query::apply);
      long before = statements();
      cached("key", query);
      assertThat(statements()).isEqualTo(before);
      write(session -> session.find(Brand.class, 1L).name += "!");
      assertThat(node.holds("key")).isTrue();
      write(session -> session.find(Product.class, 2L).price++);
      assertThat(node.holds("key")).isFalse();
    }
  }

  @Test
  void statelessSessionDependsOnWhatItGets() {
    warm();
    node.load(
        "key", () -> sessions.fromStatelessSession(session -> session.get(Brand.class, 1L).name));
    assertThat(node.holds("key")).isTrue();
    write(session -> session.find(Brand.class, 1L).name += "!");
    assertThat(node.holds("key")).isFalse();
  }

  @Test
  void withATierAnEntryMayLagBehindARecentWrite() throws SQLException {
    RemoteOptions remote =
        RemoteOptions.defaults()
            .withTier(new MemoryTier(true))
            .withMaxStaleness(Duration.ofSeconds(5));
    try (Node shared =
            new Node(
                Databases.newUrl(),
                2,
                new EscapementConfiguration<String, String>().setRemote(remote));
        SessionFactory factory = factory(shared, SETTINGS)) {
      shared.run("insert into Brand (id, name) values (1, 'acme')");
      Runnable load =
          () ->
              shared.load(
                  "key",
                  () -> factory.fromTransaction(session -> session.find(Brand.class, 1L).name));
      factory.inTransaction(session -> session.find(Brand.class, 1L));
      for (int period = 0; period < 2; period++) {
        load.run();
        assertThat(shared.holds("key")).isFalse();
        shared.nanos.addAndGet(Duration.ofSeconds(6).toNanos());
      }
      load.run();
      assertThat(shared.holds("key")).isTrue();
    }
  }
}
