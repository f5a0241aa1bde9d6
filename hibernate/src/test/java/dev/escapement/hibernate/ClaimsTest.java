package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hibernate.Model.Account;
import dev.escapement.testing.MemoryTier;
import java.util.List;
import java.util.Map;
import org.hibernate.Session;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** One node caches a table that another writes and does not cache remotely. */
class ClaimsTest {
  private final MemoryTier tier = new MemoryTier(false);
  private final MemoryTier link = tier.node();
  private final Node writer = start(link, "notes", "update");
  private Node reader;

  private static Node start(MemoryTier tier, String region, String schema) {
    return new Node(
        "claims",
        List.of(region),
        Map.of("hibernate.cache.use_query_cache", "false", "hibernate.hbm2ddl.auto", schema),
        Node.on(tier));
  }

  private Node startReader() {
    return start(tier, "accounts", "none");
  }

  @BeforeEach
  void addAccount() {
    writer.write(session -> session.persist(Account.of(1)));
  }

  @AfterEach
  void stop() {
    reader.close();
    writer.close();
  }

  private void setBalance(Session session) {
    session.find(Account.class, 1L).balance++;
  }

  private void awaitCachedBalance(int balance) {
    reader.awaitCached(() -> assertThat(reader.balance(1)).isEqualTo(balance));
  }

  @Test
  void nothingIsStoredWhileAWriterMayNotKnowOfTheClaim() {
    writer.write(this::setBalance);
    writer.deafTo = "hibernate-claims";
    reader = startReader();
    assertThat(reader.balance(1)).isOne();
    writer.write(this::setBalance);
    awaitCachedBalance(2);
    try (Node later = startReader()) {
      later.sessions.getCache().evict(Account.class, 1L);
      later.balance(1);
      assertThat(later.statementsOf(() -> later.balance(1))).as("the claim is settled").isZero();
    }
  }

  @Test
  void claimThatComesDuringAWriteEndsWithItsCommit() {
    try (Session session = writer.begin(this::setBalance)) {
      reader = startReader();
      awaitCachedBalance(0);
      session.getTransaction().commit();
    }
    awaitCachedBalance(1);
  }

  @Test
  void writerWithNoQueryCacheEndsTheResultsOfANodeWithOne() {
    reader = new Node("claims", List.of("notes"), Map.of(), Node.on(tier));
    reader.awaitCached(() -> assertThat(reader.queriedBalance(1)).isZero());
    writer.write(this::setBalance);
    reader.awaitCached(() -> assertThat(reader.queriedBalance(1)).isOne());
  }

  @Test
  void bulkStatementEndsTheClaim() {
    reader = startReader();
    awaitCachedBalance(0);
    writer.write(
        session -> session.createMutationQuery("update Account set balance = 1").executeUpdate());
    awaitCachedBalance(1);
  }

  @Test
  void writeInAnOutageEndsTheClaimAfterIt() {
    reader = startReader();
    awaitCachedBalance(0);
    link.cut();
    writer.write(this::setBalance);
    link.heal();
    awaitCachedBalance(1);
  }
}
