package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.hibernate.Model.Account;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import java.time.Duration;
import java.util.Map;
import java.util.function.Consumer;
import org.hibernate.Session;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Hibernate makes entries from those of other regions, whose local copies may be behind. */
class DerivedEntriesTest {
  private static final String TABLES = "default-update-timestamps-region";

  private final RemoteOptions options =
      Node.on(new MemoryTier(false)).withMaxStaleness(Duration.ofMinutes(1));
  private final Node writer = new Node("derived", Model.REGIONS, Map.of(), options);
  private final Node behind = new Node("derived", Model.REGIONS, Map.of(), options);

  @BeforeEach
  void addAccount() {
    writer.write(session -> session.persist(Account.of(1)));
    behind.awaitCached(() -> behind.queriedBalance(1));
  }

  @AfterEach
  void stop() {
    behind.close();
    writer.close();
  }

  private static Account fetch(Session session) {
    return session
        .createSelectionQuery(
            "from Account a left join fetch a.marks where a.id = 1", Account.class)
        .setCacheable(true)
        .getSingleResult();
  }

  /** The node hears of the write in the cache that it would fill, and not in the one it reads. */
  private void readOldCopyAfter(
      Consumer<Account> change, String source, String target, Runnable oldRead) {
    behind.awaitCached(oldRead);
    behind.deafTo = source;
    writer.write(session -> change.accept(session.find(Account.class, 1L)));
    await().until(() -> behind.manager.getOrCreateCache(target).size() == 0);
    // The first read learns of the write's locks, so that the next begins after them.
    for (int count = 0; count < 3; count++) {
      assertThat(behind.statementsOf(oldRead)).isZero();
    }
  }

  @Test
  void collectionFromAnOldQueryResultIsNotShared() {
    readOldCopyAfter(
        account -> account.marks.add(7),
        TABLES,
        "accounts",
        () -> assertThat(behind.read(DerivedEntriesTest::fetch).marks).isEmpty());
    assertThat(writer.marks(1)).containsExactly(7);
  }

  @Test
  void naturalIdFromAnOldQueryResultIsNotShared() {
    readOldCopyAfter(
        account -> account.code = "new",
        TABLES,
        "codes",
        () -> assertThat(behind.read(DerivedEntriesTest::fetch).code).isEqualTo("code 1"));
    assertThat(writer.idOf("code 1")).isEmpty();
  }

  @Test
  void naturalIdFromAnOldEntityIsNotShared() {
    readOldCopyAfter(
        account -> account.code = "new",
        "accounts",
        "codes",
        () ->
            behind.write(
                session -> assertThat(session.find(Account.class, 1L).code).isEqualTo("code 1")));
    assertThat(writer.idOf("code 1")).isEmpty();
  }

  @Test
  void collectionFromTheDatabaseIsSharedAlsoAfterAHit() {
    behind.awaitCached(
        () ->
            behind.write(
                session -> {
                  Node.queriedBalance(session, 1);
                  assertThat(session.find(Account.class, 1L).marks).isEmpty();
                }));
    assertThat(writer.statementsOf(() -> writer.marks(1))).isZero();
  }
}
