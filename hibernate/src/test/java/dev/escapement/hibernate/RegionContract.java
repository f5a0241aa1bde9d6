package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.hibernate.Model.Account;
import dev.escapement.hibernate.Model.Country;
import dev.escapement.hibernate.Model.Note;
import dev.escapement.hibernate.Model.Place;
import dev.escapement.hibernate.Model.Player;
import dev.escapement.hibernate.Model.Profile;
import dev.escapement.hibernate.Model.Seat;
import dev.escapement.hibernate.Model.Team;
import java.time.DayOfWeek;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.CacheMode;
import org.hibernate.Session;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What holds both in one JVM, where the two nodes are the same, and across nodes. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class RegionContract {
  Node first;
  Node second;

  /** A new account of each test, with a balance of 0, which is not cached. */
  long id;

  @BeforeEach
  void addAccount() {
    id++;
    first.write(session -> session.persist(Account.of(id)));
    second.sessions.getCache().evictAllRegions();
    first.sessions.getCache().evictAllRegions();
  }

  void assertBothCache(Function<Node, Object> read, Object expected) {
    assertThat(read.apply(first)).as("on the writer's node, at once").isEqualTo(expected);
    for (Node node : List.of(first, second)) {
      node.awaitCached(() -> assertThat(read.apply(node)).isEqualTo(expected));
    }
  }

  void assertBalance(int expected) {
    assertBothCache(node -> node.balance(id), expected);
    assertBothCache(node -> node.queriedBalance(id), expected);
  }

  void setBalance(Session session, int balance) {
    session.find(Account.class, id).balance = balance;
  }

  private void assertTenReadsTakeOneStatement(Consumer<Session> read) {
    assertThat(first.statementsOf(() -> Collections.nCopies(10, read).forEach(first::write)))
        .isEqualTo(1);
  }

  @Test
  void entitiesCollectionsAndQueriesAreLoadedOnce() {
    assertTenReadsTakeOneStatement(session -> session.find(Account.class, id));
    assertTenReadsTakeOneStatement(
        session -> assertThat(session.find(Account.class, id).marks).isEmpty());
    assertTenReadsTakeOneStatement(session -> Node.queriedBalance(session, id));
    assertThat(second.statementsOf(() -> second.marks(id))).isZero();
    assertThat(first.sessions.getCache().contains(Account.class, id)).isTrue();
  }

  @Test
  void nativeQueriesForAnEntityOrOneScalarAreRunOnce() {
    assertTenReadsTakeOneStatement(
        session ->
            assertThat(
                    session
                        .createNativeQuery("select * from Account where id = " + id, Account.class)
                        .setCacheable(true)
                        .list())
                .hasSize(1));
    Function<Session, Integer> scalar =
        session ->
            session
                .createNativeQuery("select balance from Account where id = " + id, Integer.class)
                .addSynchronizedEntityClass(Account.class)
                .setCacheable(true)
                .getSingleResult();
    assertTenReadsTakeOneStatement(session -> assertThat(scalar.apply(session)).isZero());
    first.write(session -> setBalance(session, 1));
    assertBothCache(node -> node.read(scalar), 1);
  }

  @Test
  void insertedAndUpdatedRowsAreCachedByTheirWriter() {
    first.write(session -> session.persist(Account.of(-id)));
    assertThat(second.statementsOf(() -> second.balance(-id))).isZero();
    assertBalance(0);
    first.write(
        session -> {
          setBalance(session, 1);
          session.flush();
          setBalance(session, 2);
        });
    assertThat(first.statementsOf(() -> assertThat(first.balance(id)).isEqualTo(2))).isZero();
    assertBalance(2);
  }

  @Test
  void collectionsAndDeletionsAreFollowed() {
    assertBothCache(node -> node.marks(id), Set.of());
    first.write(session -> session.find(Account.class, id).marks.add(7));
    assertBothCache(node -> node.marks(id), Set.of(7));
    first.write(
        session -> {
          setBalance(session, 1);
          session.flush();
          session.remove(session.find(Account.class, id));
        });
    Function<Session, Account> find = session -> session.find(Account.class, id);
    assertThat(first.read(find)).isNull();
    await().until(() -> second.read(find) == null);
  }

  private void change(Session session, String way) {
    switch (way) {
      case "entity" -> setBalance(session, 1);
      case "bulk" ->
          session
              .createMutationQuery("update Account set balance = 1 where id = " + id)
              .executeUpdate();
      default ->
          session
              .createNativeMutationQuery("update Account set balance = 1 where id = " + id)
              .executeUpdate();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"entity", "bulk", "native"})
  void uncommittedRowIsSeenByItsTransactionAlone(String way) {
    assertBalance(0);
    try (Session writer = first.begin(session -> change(session, way))) {
      assertThat(second.balance(id)).isZero();
      writer.clear();
      assertThat(writer.find(Account.class, id).balance).isEqualTo(1);
      assertThat(Node.queriedBalance(writer, id)).isEqualTo(1);
      for (Node node : List.of(first, second)) {
        assertThat(List.of(node.balance(id), node.queriedBalance(id))).containsOnly(0);
      }
      writer.getTransaction().rollback();
    }
    assertBalance(0);
  }

  /** Returns a transaction whose snapshot has been taken. */
  Session oldSnapshot(Node node) {
    return node.begin(
        session ->
            session.createSelectionQuery("select sum(balance) from Account", Long.class).list());
  }

  void loadOldRow(Session reader) {
    assertThat(
            reader
                .createSelectionQuery("from Account where id = " + id, Account.class)
                .getSingleResult()
                .balance)
        .isZero();
    assertThat(Node.queriedBalance(reader, id)).isZero();
    reader.getTransaction().commit();
  }

  @ParameterizedTest
  @ValueSource(strings = {"entity", "bulk", "native"})
  void oldSnapshotRestoresNothingEvenAfterTheEntryIsEvicted(String way) {
    try (Session reader = oldSnapshot(second)) {
      first.write(session -> change(session, way));
      first.manager.getCache("accounts").clear();
      loadOldRow(reader);
    }
    assertBalance(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"entity", "bulk", "native"})
  void rowThatIsLoadedDuringAWriteIsNotCached(String way) {
    try (Session writer = first.begin(session -> change(session, way))) {
      assertThat(second.balance(id)).isZero();
      assertThat(second.sessions.getCache().contains(Account.class, id)).isFalse();
      writer.getTransaction().commit();
    }
    assertBalance(1);
  }

  @Test
  void transactionDoesNotReadWhatItsNodeHasWrittenSince() {
    try (Session reader = oldSnapshot(first)) {
      first.write(session -> setBalance(session, 1));
      assertThat(reader.find(Account.class, id).balance).isZero();
      reader.getTransaction().commit();
    }
    assertBalance(1);
  }

  @Test
  void sessionThatSharesATransactionCachesNothingOfIt() {
    try (Session parent = first.begin(session -> {});
        Session child = parent.sessionWithOptions().connection().openSession()) {
      setBalance(child, 1);
      child.flush();
      child.clear();
      assertThat(child.find(Account.class, id).balance).isEqualTo(1);
      assertThat(second.balance(id)).isZero();
      parent.getTransaction().commit();
    }
    assertBalance(1);
  }

  @Test
  void rowThatASharingSessionHasInsertedIsNotCachedByTheOwner() {
    try (Session parent = first.begin(session -> {});
        Session child = parent.sessionWithOptions().connection().openSession()) {
      child.persist(Account.of(-id));
      child.flush();
      assertThat(parent.find(Account.class, -id)).isNotNull();
      parent.getTransaction().rollback();
    }
    first.write(session -> assertThat(session.find(Account.class, -id)).isNull());
  }

  @Test
  void nativeQueryThatNamesNoTableEndsWithAnyWrite() {
    Function<Node, Object> read =
        node ->
            node.read(
                session ->
                    session
                        .createNativeQuery(
                            "select balance from Account where id = " + id, Integer.class)
                        .setCacheable(true)
                        .getSingleResult());
    assertBothCache(read, 0);
    first.write(session -> setBalance(session, 1));
    assertBothCache(read, 1);
  }

  @Test
  void columnThatAWriteLeavesOutIsNotCachedFromTheWritersEntity() {
    Player player = new Player();
    player.id = id;
    player.team = new Team();
    player.team.id = id;
    first.write(session -> List.of(player.team, player).forEach(session::persist));
    Function<Node, Object> teamId =
        node -> node.read(session -> Optional.ofNullable(session.find(Player.class, id).teamId));
    assertBothCache(teamId, Optional.of(id));
    first.write(session -> session.find(Player.class, id).team = null);
    assertBothCache(teamId, Optional.empty());
  }

  @Test
  void naturalIdFollowsItsRow() {
    Function<String, Function<Node, Object>> idOf = code -> node -> node.idOf(code);
    assertBothCache(idOf.apply("code " + id), Optional.of(id));
    first.write(session -> session.find(Account.class, id).code = "renamed " + id);
    assertBothCache(idOf.apply("renamed " + id), Optional.of(id));
    assertThat(idOf.apply("code " + id).apply(first)).isEqualTo(Optional.empty());

    first.write(session -> session.remove(session.find(Account.class, id)));
    Account heir = Account.of(-id);
    heir.code = "renamed " + id;
    first.write(session -> session.persist(heir));
    assertBothCache(idOf.apply("renamed " + id), Optional.of(-id));
  }

  @Test
  void otherStrategiesAndCompositeIds() {
    Note note = new Note();
    Country country = new Country();
    Seat seat = new Seat();
    seat.place = new Place(DayOfWeek.MONDAY, 3);
    first.write(session -> List.of(note, country, seat).forEach(session::persist));
    Function<Node, Object> read =
        node ->
            node.read(
                session ->
                    session.find(Note.class, 0L).text
                        + session.find(Seat.class, seat.place).guest
                        + session.find(Country.class, 0L).name);
    assertBothCache(read, "oldoldold");
    first.write(
        session -> {
          session.find(Note.class, 0L).text = "new";
          session.find(Seat.class, seat.place).guest = "new";
        });
    assertThatThrownBy(() -> first.write(session -> session.find(Country.class, 0L).name = "new"))
        .hasStackTraceContaining("Country is cached as READ_ONLY");
    assertBothCache(read, "newnewold");
  }

  @Test
  void rowThatWasChangedBehindHibernateIsRefreshedOnRequestOrByItsVersion() {
    Consumer<String> behind =
        change ->
            first.write(
                session ->
                    session.doWork(
                        connection -> {
                          try (var statement = connection.createStatement()) {
                            statement.executeUpdate(
                                "update Account set " + change + " where id = " + id);
                          }
                        }));
    Consumer<Session> query =
        session ->
            session.createSelectionQuery("from Account where id = " + id, Account.class).list();
    assertBothCache(node -> node.balance(id), 0);
    behind.accept("balance = 1");
    first.write(query);
    assertThat(first.balance(id)).isZero();
    for (CacheMode mode : CacheMode.values()) {
      if (mode.name().startsWith("REFRESH")) {
        int balance = mode.name().length();
        behind.accept("balance = " + balance);
        first.write(
            session -> {
              session.setCacheMode(mode);
              query.accept(session);
            });
        assertBothCache(node -> node.balance(id), balance);
      }
    }
    behind.accept("balance = 2, version = 9");
    first.write(query);
    assertBothCache(node -> node.balance(id), 2);
    behind.accept("balance = 3");
    first.sessions.getCache().evict(Account.class, id);
    assertBothCache(node -> node.balance(id), 3);
  }

  @Test
  void changeToAResultDoesNotReachTheCache() {
    first.write(session -> session.persist(new Profile()));
    assertTenReadsTakeOneStatement(
        session -> {
          byte[] picture =
              session
                  .createSelectionQuery("select picture from Profile", byte[].class)
                  .setCacheable(true)
                  .getSingleResult();
          assertThat(picture).containsExactly(1);
          picture[0] = 2;
        });
  }
}
