package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.hibernate.Model.Account;
import dev.escapement.hibernate.Model.Profile;
import java.util.List;
import java.util.Map;
import org.hibernate.Session;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Only the entities' regions are set to be remote, and the timestamps follow them. */
class TwoNodesTest extends RegionContract {
  private static final String NAME = "two-nodes";

  @BeforeAll
  void start() {
    first = new Node(NAME, Model.REGIONS, Map.of());
    second = new Node(NAME, Model.REGIONS, Map.of());
  }

  @AfterAll
  void stop() {
    second.close();
    first.close();
  }

  @Test
  void lossOfTheTiersDataDuringAWriteLeavesNoOldRow() {
    try (Session writer = first.begin(session -> setBalance(session, 1))) {
      Node.loseData(NAME);
      second.awaitCached(() -> assertThat(second.balance(id)).isZero());
      try (Session reader = oldSnapshot(second)) {
        writer.getTransaction().commit();
        loadOldRow(reader);
      }
    }
    assertBalance(1);
  }

  @Test
  void writerThatDiesAfterItsCommitLeavesNoOldRowAndItsLocksEnd() {
    try (Node impatient =
        new Node(NAME, Model.REGIONS, Map.of(EscapementRegionFactory.LOCK_TIMEOUT, "300"))) {
      assertBalance(0);
      try (Node dying = new Node(NAME, List.of("accounts"), Map.of());
          Session writer = dying.begin(session -> setBalance(session, 1))) {
        assertThat(second.balance(id)).isZero();
        dying.cutOff = true;
        writer.getTransaction().commit();
      }
      await().until(() -> second.balance(id) == 1 && second.queriedBalance(id) == 1);
      assertThat(second.statementsOf(() -> second.balance(id))).isEqualTo(1);
      impatient.awaitCached(
          () -> assertThat(impatient.balance(id) + impatient.queriedBalance(id)).isEqualTo(2));
    }
    second.awaitCached(() -> assertThat(second.balance(id)).isEqualTo(1));
  }

  @Test
  void nodeThatIsCutOffTrustsNoResultAndRefusesWrites() {
    try (Node lonely = new Node(NAME, List.of("accounts"), Map.of())) {
      Runnable read = () -> assertThat(lonely.balance(id) + lonely.queriedBalance(id)).isZero();
      lonely.awaitCached(read);
      lonely.cutOff = true;
      assertThatThrownBy(() -> lonely.write(session -> setBalance(session, 2)))
          .hasStackTraceContaining(EscapementRegionFactory.WRITE_THROUGH_OUTAGE);
      read.run();
      first.write(session -> setBalance(session, 1));
      await().until(() -> lonely.balance(id) == 1 && lonely.queriedBalance(id) == 1);
      lonely.queriedBalance(id);
      assertThat(lonely.statementsOf(() -> lonely.queriedBalance(id))).isEqualTo(1);
      lonely.cutOff = false;
      lonely.awaitCached(
          () -> assertThat(lonely.balance(id) + lonely.queriedBalance(id)).isEqualTo(2));
    }
  }

  @Test
  void writeThroughAnOutageReachesTheOthersAfterIt() {
    try (Node bold =
        new Node(
            NAME,
            List.of("accounts"),
            Map.of(EscapementRegionFactory.WRITE_THROUGH_OUTAGE, "true"))) {
      assertBalance(0);
      bold.awaitCached(() -> bold.queriedBalance(id));
      bold.cutOff = true;
      bold.write(session -> setBalance(session, 1));
      assertThat(bold.balance(id) + bold.queriedBalance(id)).isEqualTo(2);
      bold.cutOff = false;
      second.awaitCached(
          () -> assertThat(second.balance(id) + second.queriedBalance(id)).isEqualTo(2));
    }
  }

  @Test
  void rowThatTheTierRefusesIsReadFromTheDatabase() {
    Profile profile = new Profile();
    profile.id = 1;
    first.write(session -> session.persist(profile));
    assertThat(
            first.statementsOf(
                () -> first.write(session -> session.remove(session.find(Profile.class, 1L)))))
        .isEqualTo(2);
  }

  @Test
  void queryRegionWithTheNameOfARemoteOneStaysLocal() {
    Runnable read =
        () ->
            first.write(
                session ->
                    session
                        .createSelectionQuery(
                            "select code from Account where id = " + id, String.class)
                        .setCacheable(true)
                        .setCacheRegion("accounts")
                        .list());
    first.awaitCached(read);
    assertThat(first.manager.getCache("accounts")).isEmpty();
  }

  @Test
  void whatHibernatesOwnFactoryLeftInTheTierIsReplaced() {
    try (Node earlier = new Node(NAME, List.of("accounts"), RandomWorkTest.JCACHE)) {
      earlier.awaitCached(() -> earlier.read(session -> session.find(Account.class, id)));
    }
    assertBalance(0);
  }
}
