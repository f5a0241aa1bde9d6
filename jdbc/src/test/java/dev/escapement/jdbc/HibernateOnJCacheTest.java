package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jdbc.Entities.Product;
import jakarta.transaction.Synchronization;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.hibernate.Session;
import org.junit.jupiter.api.Test;

/** With Hibernate's own adapter for JCache, whose regions are ordinary caches. */
class HibernateOnJCacheTest extends OnHibernate {
  HibernateOnJCacheTest() {
    super(
        Map.of(
            "hibernate.cache.region.factory_class",
            "jcache",
            "hibernate.javax.cache.missing_cache_strategy",
            "create"));
    node.manager
        .getCacheNames()
        .forEach(
            name -> node.manager.getOrCreateCache(name).setDependencies(name.equals("results")));
  }

  @Test
  void entitiesFromTheCacheDependOnTheirRows() {
    assertExact(
        () -> {
          sessions.inTransaction(session -> List.of(1L, 2L).forEach(id -> page(session, id)));
          List.of(1L, 2L).forEach(this::page);
        });
  }

  @Test
  void oldEntryBetweenTheCommitAndHibernatesRemovalIsNotStored() {
    List<String> seen = new ArrayList<>();
    try (Session writer = sessions.openSession();
        Session view = sessions.openSession()) {
      writer.beginTransaction();
      writer.find(Product.class, 1L).price++;
      writer.flush();
      Node.elsewhere(() -> sessions.fromTransaction(session -> page(session, 1)));
      writer
          .getTransaction()
          .registerSynchronization(
              new Synchronization() {
                @Override
                public void beforeCompletion() {}

                @Override
                public void afterCompletion(int status) {
                  seen.add(Node.elsewhere(() -> page(1)));
                  view.clear();
                  page(view, 1);
                }
              });
      writer.getTransaction().commit();
      seen.add(node.load("page 1", () -> page(view, 1)));
    }
    assertThat(seen).containsExactly("10 acme [5][red]", "10 acme [5][red]");
    assertThat(page(1)).startsWith("11 ");
    assertThat(node.holds("page 1")).isTrue();
  }
}
