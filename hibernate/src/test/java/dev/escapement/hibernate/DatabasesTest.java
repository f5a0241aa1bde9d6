package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hibernate.Model.Account;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Session factories with the same entities, on two databases or by two ways to one. */
class DatabasesTest {
  private final RemoteOptions options =
      Node.on(new MemoryTier(true)).withLocalExpiry(Duration.ZERO);

  private static void add(SessionFactory sessions, long id, int balance) {
    Account account = Account.of(id);
    account.code = "same";
    account.balance = balance;
    account.marks.add(balance);
    sessions.inTransaction(session -> session.persist(account));
  }

  @SuppressWarnings({"deprecation", "removal"}) // Hibernate 6 has no other way.
  private static void assertCaches(SessionFactory sessions, int balance) {
    for (int round = 0; round < 4; round++) {
      long before = sessions.getStatistics().getPrepareStatementCount();
      sessions.inTransaction(
          session -> {
            Account account = session.bySimpleNaturalId(Account.class).load("same");
            assertThat(account.marks).containsExactly(account.balance).containsExactly(balance);
            assertThat(Node.queriedBalance(session, 1)).isEqualTo(balance);
          });
      if (round == 3) {
        assertThat(sessions.getStatistics().getPrepareStatementCount()).isEqualTo(before);
      }
    }
  }

  private static void assertKeptApart(SessionFactory first, SessionFactory second) {
    add(first, 1, 10);
    assertCaches(first, 10);
    second.inTransaction(session -> assertThat(session.find(Account.class, 1L)).isNull());
    add(second, 1, 20);
    assertCaches(second, 20);
    assertCaches(first, 10);
    for (SessionFactory sessions : List.of(second, first)) {
      assertThat(sessions.getCache().contains(Account.class, 1L))
          .as("neither displaces the other")
          .isTrue();
    }
    assertCaches(second, 20);
  }

  @Test
  void twoDatabasesOnOneTierAreKeptApart() {
    try (Node first = new Node("east", Model.REGIONS, Map.of(), options);
        Node second = new Node("west", Model.REGIONS, Map.of(), options)) {
      assertKeptApart(first.sessions, second.sessions);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"west", "east;INIT=create schema if not exists other\\;set schema other"})
  void twoDatabasesOrSchemasInOneManagerAreKeptApart(String database) {
    try (Node first = new Node("east", List.of(), Map.of())) {
      Configuration other = Node.configuration(database);
      other.getProperties().put(EscapementRegionFactory.CACHE_MANAGER, first.manager);
      try (SessionFactory second = other.buildSessionFactory()) {
        assertKeptApart(first.sessions, second);
      }
      assertThat(first.manager.getCache("default-query-results-region"))
          .as("of the open factory")
          .hasSize(1);
    }
  }

  @ParameterizedTest
  @CsvSource({
    EscapementRegionFactory.DATABASE + ",another name",
    "hibernate.boot.allow_jdbc_metadata_access,false"
  })
  void nodesThatNameOneDatabaseDifferentlyInvalidateEachOther(String property, String value) {
    Map<String, String> other =
        Map.of(
            property,
            value,
            "hibernate.dialect",
            "org.hibernate.dialect.H2Dialect",
            "hibernate.hbm2ddl.auto",
            "none");
    try (Node first = new Node("shared", Model.REGIONS, Map.of(), options);
        Node second = new Node("shared", Model.REGIONS, other, options)) {
      add(first.sessions, 1, 0);
      assertThat(second.statementsOf(() -> second.balance(1))).isOne();
      for (int round = 1; round <= 4; round++) {
        int balance = round;
        (round % 2 == 0 ? first : second)
            .write(
                session -> {
                  Account account = session.find(Account.class, 1L);
                  account.balance = balance;
                  account.marks = Set.of(balance);
                });
        assertCaches(first.sessions, balance);
        assertCaches(second.sessions, balance);
      }
    }
  }

  @Test
  void nodesThatAreGivenOneNameShareEntriesWhateverTheirUrls() {
    Map<String, String> named = Map.of(EscapementRegionFactory.DATABASE, "shop");
    try (Node first = new Node("primary", Model.REGIONS, named, options);
        Node second = new Node("empty-replica", Model.REGIONS, named, options)) {
      add(first.sessions, 1, 10);
      assertThat(second.balance(1)).isEqualTo(10);
    }
  }
}
