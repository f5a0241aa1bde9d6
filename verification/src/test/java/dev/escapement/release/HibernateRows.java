package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hibernate.EscapementRegionFactory;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.util.List;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.cfg.Configuration;

/** A row of Hibernate's, and the lock records of a transaction that is writing another. */
final class HibernateRows implements StoredData {
  @Entity(name = "Item")
  @org.hibernate.annotations.Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "items")
  static class Item {
    @Id long id;
    String origin;
  }

  /** Starts a node on a database of its own, whose rows name it. */
  private static SessionFactory start(Tier tier, String origin) {
    Configuration configuration =
        new Configuration()
            .addAnnotatedClass(Item.class)
            .setProperty("hibernate.connection.url", "jdbc:h2:mem:" + origin)
            .setProperty("hibernate.hbm2ddl.auto", "create")
            .setProperty("hibernate.cache.region.factory_class", "escapement")
            .setProperty("hibernate.cache.use_query_cache", "true")
            .setProperty("hibernate.generate_statistics", "true");
    configuration
        .getProperties()
        .put(EscapementRegionFactory.CACHE_MANAGER, tier.jcache("items").getCacheManager());
    SessionFactory sessions = configuration.buildSessionFactory();
    sessions.inTransaction(
        session ->
            session.doWork(
                connection -> {
                  try (var insert =
                      connection.prepareStatement(
                          "insert into Item (id, origin) select x, ? from system_range(1, 3)")) {
                    insert.setString(1, origin);
                    insert.executeUpdate();
                  }
                }));
    return sessions;
  }

  @Override
  public List<String> write(Tier tier) {
    try (SessionFactory sessions = start(tier, "stored");
        Session writer = sessions.openSession()) {
      writer.beginTransaction();
      writer.find(Item.class, 1L);
      writer.find(Item.class, 2L).origin = "uncommitted";
      writer.flush();
      List<String> contents = tier.contents();
      writer.getTransaction().rollback();
      return contents;
    }
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    try (SessionFactory sessions = start(tier, "fresh")) {
      assertThat(Stream.of(1L, 2L, 3L))
          .map(id -> sessions.fromTransaction(session -> session.find(Item.class, id).origin))
          .as("a row of another release or database is loaded again")
          .containsOnly("fresh");
      assertThat(sessions.getCache().contains(Item.class, 2L)).as("a locked row").isFalse();
      assertThat(sessions.getCache().contains(Item.class, 1L)).as("its replacement").isTrue();
      assertThat(sessions.getCache().contains(Item.class, 3L)).isTrue();
      for (int run = 0; run < 2; run++) {
        sessions.inTransaction(
            session ->
                session
                    .createSelectionQuery("select id from Item", Long.class)
                    .setCacheable(true)
                    .list());
      }
      assertThat(sessions.getStatistics().getQueryCacheHitCount()).as("of a locked table").isZero();
    }
  }
}
