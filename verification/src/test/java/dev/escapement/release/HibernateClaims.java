package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hibernate.EscapementRegionFactory;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.SessionFactory;
import org.hibernate.Version;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.cfg.Configuration;

/**
 * A cached row and its table's claim. The first line is Hibernate's version, since the row is made
 * of Hibernate's classes, and the claim is not.
 */
final class HibernateClaims implements StoredData {
  @Entity(name = "Account")
  @Table(name = "account")
  @org.hibernate.annotations.Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "accounts")
  static class Account {
    @Id long id;
    String origin;
  }

  /** Another application's mapping of that table. */
  @Entity(name = "Ledger")
  @Table(name = "account")
  @org.hibernate.annotations.Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "ledgers")
  static class Ledger {
    @Id long id;
    String origin;
  }

  /** Every node has the same database, whose one row names the node that has started last. */
  private static SessionFactory start(Tier tier, Class<?> mapping, String origin) {
    Configuration configuration =
        new Configuration()
            .addAnnotatedClass(mapping)
            .setProperty("hibernate.connection.url", "jdbc:h2:mem:claims")
            .setProperty("hibernate.hbm2ddl.auto", "update")
            .setProperty("hibernate.cache.escapement.database", "shop")
            .setProperty("hibernate.cache.region.factory_class", "escapement");
    configuration.getProperties().put(EscapementRegionFactory.CACHE_MANAGER, tier.manager());
    SessionFactory sessions = configuration.buildSessionFactory();
    sessions.inTransaction(
        session ->
            session.doWork(
                connection -> {
                  try (var merge =
                      connection.prepareStatement(
                          "merge into account (id, origin) values (1, ?)")) {
                    merge.setString(1, origin);
                    merge.executeUpdate();
                  }
                }));
    return sessions;
  }

  private static String originIn(SessionFactory sessions) {
    return sessions.fromTransaction(session -> session.find(Account.class, 1L).origin);
  }

  private static long[] claims(Tier tier) {
    return (long[]) tier.manager().getCache("hibernate-claims").get("account");
  }

  @Override
  public List<String> write(Tier tier) {
    tier.jcache("accounts");
    try (SessionFactory sessions = start(tier, Account.class, "stored")) {
      assertThat(originIn(sessions)).isEqualTo("stored");
      List<String> lines = new ArrayList<>(List.of(Version.getVersionString()));
      lines.addAll(tier.contents());
      return lines;
    }
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents.subList(1, contents.size()));
    tier.jcache("accounts");
    tier.jcache("ledgers");
    try (SessionFactory sessions = start(tier, Account.class, "fresh")) {
      long[] stored = claims(tier);
      assertThat(stored).as("one role and its token").hasSize(2);
      boolean isSameHibernate = contents.get(0).equals(Version.getVersionString());
      assertThat(originIn(sessions)).matches(isSameHibernate ? "stored" : "stored|fresh");
      assertThat(claims(tier)).as("the role has found its claim").isEqualTo(stored);
      try (SessionFactory other = start(tier, Ledger.class, "fresh")) {
        other.inTransaction(session -> session.find(Ledger.class, 1L).origin = "written");
        assertThat(originIn(sessions)).as("the writer has ended the claim").isEqualTo("written");
      }
    }
  }
}
