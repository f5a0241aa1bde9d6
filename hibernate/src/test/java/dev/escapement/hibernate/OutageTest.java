package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.hibernate.Model.Account;
import dev.escapement.hibernate.Model.Country;
import dev.escapement.hibernate.Model.Memo;
import dev.escapement.hibernate.Model.Note;
import dev.escapement.testing.MemoryTier;
import jakarta.persistence.LockModeType;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.hibernate.Session;
import org.hibernate.cache.CacheException;
import org.junit.jupiter.api.Test;

/** While the tier is out of reach, reads go on, and writes only where that is allowed. */
class OutageTest {
  private final MemoryTier tier = new MemoryTier(true);

  private Node cutOff(Map<String, String> properties) {
    Map<String, String> all = new HashMap<>(properties);
    all.putIfAbsent("hibernate.cache.use_query_cache", "false");
    Node node = new Node("outage", Model.REGIONS, all, Node.on(tier));
    node.write(
        session ->
            List.of(Account.of(1), new Country(), new Note(), new Memo())
                .forEach(session::persist));
    tier.cut();
    return node;
  }

  private static Account account(Session session) {
    return session.find(Account.class, 1L);
  }

  private static void assertRefused(Node node, Consumer<Session> write) {
    assertThatThrownBy(() -> node.write(write))
        .hasStackTraceContaining(EscapementRegionFactory.WRITE_THROUGH_OUTAGE);
    node.write(session -> assertThat(account(session).version).isZero());
  }

  @Test
  void refreshesAndLockModesWork() {
    try (Node node = cutOff(Map.of())) {
      List<Consumer<Session>> reads =
          List.of(
              session -> session.refresh(account(session)),
              session -> session.detach(account(session)),
              session -> session.find(Account.class, 1L, LockModeType.PESSIMISTIC_READ),
              session -> session.find(Account.class, 1L, LockModeType.OPTIMISTIC),
              session -> session.lock(account(session), LockModeType.PESSIMISTIC_WRITE),
              session -> session.refresh(account(session), LockModeType.PESSIMISTIC_WRITE));
      for (Consumer<Session> read : reads) {
        assertThat(node.statementsOf(() -> node.write(read))).isPositive();
      }
      assertThat(node.statementsOf(() -> node.sessions.inSession(reads.get(0)))).isPositive();
      Account stale = Account.of(1);
      stale.balance = 9;
      node.sessions.inStatelessSession(session -> session.refresh(stale));
      assertThat(stale.balance).isZero();
    }
  }

  @Test
  void writeIsRefusedAlsoAfterSuchARead() {
    try (Node node = cutOff(Map.of())) {
      assertRefused(
          node,
          session -> session.find(Account.class, 1L, LockModeType.PESSIMISTIC_WRITE).balance++);
      assertRefused(
          node,
          session -> {
            session.refresh(account(session));
            account(session).marks.add(7);
          });
      for (LockModeType mode :
          List.of(
              LockModeType.PESSIMISTIC_FORCE_INCREMENT, LockModeType.OPTIMISTIC_FORCE_INCREMENT)) {
        assertRefused(node, session -> session.lock(account(session), mode));
        assertRefused(node, session -> session.find(Account.class, 1L, mode));
      }
      assertThatThrownBy(() -> node.sessions.getCache().evict(Account.class, 1L))
          .isInstanceOf(CacheException.class);
    }
  }

  @Test
  void statelessWriteIsRefusedBeforeItsStatement() {
    try (Node node = cutOff(Map.of("hibernate.connection.autocommit", "true"))) {
      assertThatThrownBy(
              () -> node.sessions.inStatelessSession(session -> session.delete(Account.of(1))))
          .hasStackTraceContaining(EscapementRegionFactory.WRITE_THROUGH_OUTAGE);
      assertThat(node.balance(1)).isZero();
    }
  }

  @Test
  void onlyRowsThatAreNonstrictOrNotCachedAreWritten() {
    try (Node node = cutOff(Map.of())) {
      assertRefused(node, session -> session.remove(session.find(Country.class, 0L)));
      node.write(
          session -> session.find(Note.class, 0L).text = session.find(Memo.class, 0L).text = "new");
      assertThat(
              node.<String>read(
                  session -> session.find(Note.class, 0L).text + session.find(Memo.class, 0L).text))
          .isEqualTo("newnew");
    }
  }

  @Test
  @SuppressWarnings({"deprecation", "removal"}) // Hibernate 6 has no other way.
  void naturalIdsAreRenamedAndRemovedIfWritesAreAllowed() {
    try (Node node =
        cutOff(
            Map.of(
                EscapementRegionFactory.WRITE_THROUGH_OUTAGE,
                "true",
                "hibernate.cache.use_query_cache",
                "true"))) {
      node.write(
          session -> {
            account(session).code = "new";
            assertThat(session.bySimpleNaturalId(Account.class).load("new")).isNotNull();
          });
      node.write(session -> session.remove(account(session)));
      tier.heal();
      assertThat(List.of(node.idOf("code 1"), node.idOf("new"))).containsOnly(Optional.empty());
    }
  }

  @Test
  void copiesAreServedIfTheRegionSaysSo() {
    try (Node node =
        new Node("served", Model.REGIONS, Map.of(), Node.on(tier).withServeThroughOutage(true))) {
      node.write(session -> session.persist(new Country()));
      Runnable read = () -> node.write(session -> session.find(Country.class, 0L));
      node.awaitCached(read);
      tier.cut();
      for (String cache : List.of("countries", "hibernate-claims")) {
        await().until(() -> !node.manager.getOrCreateCache(cache).isTierAvailable());
      }
      assertThat(node.statementsOf(read)).isZero();
    }
  }
}
