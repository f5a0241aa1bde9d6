package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hibernate.Model.Account;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.hibernate.Session;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Hibernate makes entries from those of other regions, whose local copies may be behind. */
class DerivedEntriesTest {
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
    behind.hearing.complete(null);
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

  /** The first read learns of the write's locks, so that the next begins after them. */
  private void readOldCopyAfter(Consumer<Account> change, Runnable oldRead) {
    behind.awaitCached(oldRead);
    behind.hearing = new CompletableFuture<>();
    writer.write(session -> change.accept(session.find(Account.class, 1L)));
    for (int count = 0; count < 3; count++) {
      assertThat(behind.statementsOf(oldRead)).isZero();
    }
  }

  @Test
  void collectionFromAnOldQueryResultIsNotShared() {
    readOldCopyAfter(
        account -> account.marks.add(7),
        () -> assertThat(behind.read(DerivedEntriesTest::fetch).marks).isEmpty());
    assertThat(writer.marks(1)).containsExactly(7);
  }

  @Test
  void naturalIdFromAnOldQueryResultIsNotShared() {
    readOldCopyAfter(
        account -> account.code = "new",
        () -> assertThat(behind.read(DerivedEntriesTest::fetch).code).isEqualTo("code 1"));
    assertThat(writer.idOf("code 1")).isEmpty();
  }

  @Test
  void naturalIdFromAnOldEntityIsNotShared() {
    readOldCopyAfter(
        account -> account.code = "new",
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
