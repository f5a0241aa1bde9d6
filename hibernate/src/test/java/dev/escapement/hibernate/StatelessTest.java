package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hibernate.Model.Account;
import dev.escapement.hibernate.Model.Memo;
import dev.escapement.hibernate.Model.Player;
import dev.escapement.hibernate.Model.Team;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.StatelessSession;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A stateless session's writes, of which Hibernate tells its regions little or nothing. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class StatelessTest {
  private static final String NAME = "stateless";

  enum Way {
    TRANSACTION,
    BATCH,
    AUTO_COMMIT
  }

  private Node writer;
  private Node reader;
  private long id;

  @BeforeAll
  void start() {
    MemoryTier tier = new MemoryTier(true);
    // With no local copies, the other node must be right at once.
    RemoteOptions options = Node.on(tier).withLocalExpiry(Duration.ZERO);
    writer =
        new Node(NAME, Model.REGIONS, Map.of("hibernate.connection.autocommit", "true"), options);
    reader = new Node(NAME, Model.REGIONS, Map.of(), options);
  }

  @AfterAll
  void stop() {
    reader.close();
    writer.close();
  }

  @BeforeEach
  void addRows() {
    id += 2;
    writer.write(
        session ->
            List.of(Account.of(id), Account.of(id + 1), memo(id, "old")).forEach(session::persist));
  }

  private static Memo memo(long id, String text) {
    Memo memo = new Memo();
    memo.id = id;
    memo.text = text;
    return memo;
  }

  private static Account changed(long id) {
    Account account = Account.of(id);
    account.balance = 1;
    account.code = "renamed " + id;
    account.marks.add(7);
    return account;
  }

  private List<String> memos(Node node) {
    return node.read(
        session ->
            session
                .createSelectionQuery("select text from Memo where id = " + id, String.class)
                .setCacheable(true)
                .list());
  }

  private void assertCached(Function<Node, Object> read, Object expected) {
    for (Node node : List.of(writer, reader)) {
      assertThat(read.apply(node)).isEqualTo(expected);
      node.awaitCached(() -> assertThat(read.apply(node)).isEqualTo(expected));
    }
  }

  /** Reads between the work and its commit, which must leave nothing old in the cache. */
  private void write(Way way, Consumer<StatelessSession> work, Function<Node, Object> read) {
    try (StatelessSession session = writer.sessions.openStatelessSession()) {
      session.setJdbcBatchSize(way == Way.BATCH ? 10 : 0);
      if (way == Way.AUTO_COMMIT) {
        work.accept(session);
      } else {
        Object before = read.apply(reader);
        session.beginTransaction();
        work.accept(session);
        assertThat(read.apply(reader)).isEqualTo(before);
        session.getTransaction().commit();
      }
    }
  }

  private List<Object> account(Node node, long id) {
    return List.of(node.balance(id), node.queriedBalance(id), node.marks(id));
  }

  @ParameterizedTest
  @EnumSource(Way.class)
  void updateEndsRowsCollectionsNaturalIdsAndResults(Way way) {
    Function<Node, Object> read = node -> List.of(account(node, id), account(node, id + 1));
    assertCached(read, List.of(List.of(0, 0, Set.of()), List.of(0, 0, Set.of())));
    assertCached(node -> node.idOf("code " + id), Optional.of(id));
    write(way, session -> List.of(changed(id), changed(id + 1)).forEach(session::update), read);
    assertCached(read, List.of(List.of(1, 1, Set.of(7)), List.of(1, 1, Set.of(7))));
    assertThat(reader.idOf("code " + id)).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(Way.class)
  void eachKindOfWriteToAnEntityThatIsNotCachedEndsResults(Way way) {
    assertCached(this::memos, List.of("old"));
    write(way, session -> session.upsert(memo(id, "merged")), this::memos);
    assertCached(this::memos, List.of("merged"));
    write(way, session -> session.delete(memo(id, "")), this::memos);
    assertCached(this::memos, List.of());
    write(way, session -> session.insert(memo(id, "new")), this::memos);
    assertCached(this::memos, List.of("new"));
  }

  @ParameterizedTest
  @EnumSource(Way.class)
  void heirToADeletedRowsNaturalIdIsFound(Way way) {
    Function<Node, Object> read = node -> node.idOf("code " + id);
    assertCached(read, Optional.of(id));
    write(way, session -> session.delete(Account.of(id)), read);
    reader.write(session -> assertThat(session.find(Account.class, id)).isNull());
    Account heir = Account.of(-id);
    heir.code = "code " + id;
    write(way, session -> session.insert(heir), read);
    assertCached(read, Optional.of(-id));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void bulkStatementEndsRowsAndResults(boolean sql) {
    Function<Node, Object> read = node -> List.of(memos(node), account(node, id));
    assertCached(read, List.of(List.of("old"), List.of(0, 0, Set.of())));
    Function<String, Consumer<StatelessSession>> update =
        change -> {
          String text = "update " + change + " where id = " + id;
          return session ->
              (sql ? session.createNativeMutationQuery(text) : session.createMutationQuery(text))
                  .executeUpdate();
        };
    write(Way.TRANSACTION, update.apply("Memo set text = 'new'"), read);
    assertCached(read, List.of(List.of("new"), List.of(0, 0, Set.of())));
    write(Way.TRANSACTION, update.apply("Account set balance = 1"), read);
    assertCached(read, List.of(List.of("new"), List.of(1, 1, Set.of())));
  }

  @Test
  void updateLeavesOtherRowsCached() {
    Team kept = new Team();
    kept.id = -id;
    Team written = new Team();
    written.id = id;
    writer.write(session -> List.of(kept, written).forEach(session::persist));
    Function<Node, Object> read =
        node -> node.read(session -> session.find(Team.class, -id).players.size());
    assertCached(read, 0);
    assertThat(
            reader.statementsOf(
                () -> write(Way.TRANSACTION, session -> session.update(written), read)))
        .isZero();
  }

  @Test
  void readsEndNoResult() {
    assertCached(this::memos, List.of("old"));
    write(
        Way.TRANSACTION,
        session -> session.createSelectionQuery("from Memo", Memo.class).list(),
        this::memos);
    assertThat(reader.statementsOf(() -> memos(reader))).isZero();
  }

  @Test
  void rowThatIsRolledBackIsNotCached() {
    try (StatelessSession session = writer.sessions.openStatelessSession()) {
      session.beginTransaction();
      session.insert(Account.of(-id));
      assertThat(session.get(Account.class, -id)).isNotNull();
      session.getTransaction().rollback();
    }
    reader.write(session -> assertThat(session.find(Account.class, -id)).isNull());
    assertThat(reader.idOf("code " + -id)).isEmpty();
  }

  @Test
  void writeOfOneSideOfAnAssociationEndsTheOther() {
    Player player = new Player();
    player.id = id;
    player.team = new Team();
    player.team.id = id;
    player.favourites.add(player.team);
    writer.write(session -> session.persist(player.team));
    Function<Node, Object> read =
        node ->
            node.read(
                session -> {
                  Team team = session.find(Team.class, id);
                  return List.of(team.players.size(), team.fans.size());
                });
    assertCached(read, List.of(0, 0));
    write(Way.TRANSACTION, session -> session.insert(player), read);
    assertCached(read, List.of(1, 1));
  }

  /** Nobody tells of the commit, so the locks last until they time out. */
  @Test
  void writesOnTheApplicationsConnectionAreLockedAgainAfterATimeout() throws SQLException {
    String name = "own-connection";
    try (Node node =
            new Node(name, List.of(), Map.of(EscapementRegionFactory.LOCK_TIMEOUT, "1000"));
        Connection connection = DriverManager.getConnection("jdbc:h2:mem:" + name);
        StatelessSession session = node.sessions.openStatelessSession(connection)) {
      node.write(other -> other.persist(Account.of(id)));
      connection.setAutoCommit(false);
      Account account = Account.of(id);
      for (int round = 1; round <= 2; round++) {
        int before = round - 1;
        node.awaitCached(
            () -> assertThat(account(node, id)).containsExactly(before, before, Set.of()));
        account.balance = round;
        session.update(account);
        assertThat(account(node, id)).containsExactly(before, before, Set.of());
        connection.commit();
        assertThat(account(node, id)).containsExactly(round, round, Set.of());
      }
    }
  }
}
