package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jdbc.Entities.Brand;
import dev.escapement.jdbc.Entities.Firm;
import dev.escapement.jdbc.Entities.Lease;
import dev.escapement.jdbc.Entities.Place;
import dev.escapement.jdbc.Entities.Product;
import dev.escapement.jdbc.Entities.Review;
import dev.escapement.jdbc.Entities.Shelf;
import dev.escapement.jdbc.Entities.Stock;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.Hibernate;
import org.hibernate.Session;
import org.hibernate.Version;
import org.junit.jupiter.api.Test;

class HibernateSessionTest extends OnHibernate {
  HibernateSessionTest() {
    super(Map.of("hibernate.cache.use_second_level_cache", "false"));
  }

  @Test
  void runsOnTheExpectedVersion() {
    assertThat(Version.getVersionString())
        .startsWith(System.getProperty("expected.hibernate", "7."));
  }

  @Test
  void writeOfOneProductLeavesTheOthers() {
    assertExact(() -> List.of(1L, 2L).forEach(this::page));
  }

  @Test
  void soItDoesIfASessionHoldsThemAlready() {
    assertExact(
        () -> {
          try (Session view = sessions.openSession()) {
            List.of(1L, 2L).forEach(id -> page(view, id));
            long statements = sessions.getStatistics().getPrepareStatementCount();
            List.of(1L, 2L).forEach(id -> node.load("page " + id, () -> page(view, id)));
            assertThat(sessions.getStatistics().getPrepareStatementCount()).isEqualTo(statements);
          }
        });
  }

  @Test
  void soItDoesIfOneSessionLoadsBoth() {
    assertExact(
        () ->
            sessions.inTransaction(
                both ->
                    List.of(1L, 2L).forEach(id -> node.load("page " + id, () -> page(both, id)))));
  }

  @Test
  void generatedKeyReachesOnlyTheLoadThatFoundNothing() {
    page(1);
    assertThat(page(100)).isEqualTo("none");
    write(session -> session.persist(new Product()));
    assertThat(node.holds("page 1")).isTrue();
    assertThat(page(100)).isEqualTo("0 - [][]");
  }

  @Test
  void bulkAndNativeWritesAreSeen() {
    page(1);
    write(
        session ->
            session.createMutationQuery("update Product set price = price * 2").executeUpdate());
    assertThat(page(1)).startsWith("20 ");
    write(session -> session.createNativeMutationQuery("delete from label").executeUpdate());
    assertThat(page(1)).endsWith("[]");
    write(session -> session.doWork(connection -> Node.run(connection, "delete from Review")));
    assertThat(page(1)).endsWith("[][]");
  }

  /** Ways to the name of product 1's brand. */
  private static final List<Function<Session, String>> WAYS =
      List.of(
          session -> page(session, 1),
          session ->
              session
                  .createQuery("from Product where price < 15", Product.class)
                  .getSingleResult()
                  .brand
                  .name,
          session ->
              session
                  .createQuery("from Product where id = 1", Product.class)
                  .getSingleResult()
                  .brand
                  .name,
          session ->
              session
                  .createNativeQuery("select * from Product where id = 1", Product.class)
                  .getSingleResult()
                  .brand
                  .name,
          session -> session.find(Shelf.class, 1L).products.iterator().next().brand.name,
          session ->
              ((Product) Hibernate.unproxy(session.find(Review.class, 1L).product)).brand.name,
          session -> session.getReference(Product.class, 1L).brand.name);

  @Test
  void whatASessionHoldsIsADependencyHoweverItIsReached() {
    for (Function<Session, String> way : WAYS) {
      node.cache.clear();
      try (Session view = sessions.openSession()) {
        page(view, 1);
        node.load("key", () -> way.apply(view));
      }
      assertThat(node.holds("key")).as("way %d", WAYS.indexOf(way)).isTrue();
      write(session -> session.find(Brand.class, 1L).name += "!");
      assertThat(node.holds("key")).as("way %d", WAYS.indexOf(way)).isFalse();
    }
  }

  @Test
  void whatASessionHoldsFromBeforeAWriteIsNotStored() {
    for (Function<Session, String> way : WAYS) {
      try (Session view = sessions.openSession()) {
        page(view, 1);
        write(session -> session.find(Brand.class, 1L).name += "!");
        node.load("key", () -> way.apply(view));
        assertThat(node.holds("key")).as("way %d", WAYS.indexOf(way)).isFalse();
      }
    }
  }

  @Test
  void olderSessionStoresWhatItReadsAfresh() {
    try (Session view = sessions.openSession()) {
      page(view, 1);
      write(session -> List.of(1L, 2L).forEach(id -> session.find(Product.class, id).price++));
      assertThat(node.load("page 2", () -> page(view, 2))).startsWith("21 ");
      assertThat(node.holds("page 2")).isTrue();
      view.clear();
      page(view, 1);
      assertThat(node.load("page 1", () -> page(view, 1))).startsWith("11 ");
      assertThat(node.holds("page 1")).isTrue();
    }
  }

  @Test
  void clearingDoesNotRenewASnapshot() throws SQLException {
    try (Connection connection = node.tracked.getConnection();
        Session view = sessions.withOptions().connection(connection).openSession()) {
      connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      view.beginTransaction();
      page(view, 1);
      write(session -> session.find(Product.class, 1L).price++);
      view.clear();
      page(view, 1);
      view.getTransaction().commit();
      assertThat(node.load("page 1", () -> page(view, 1))).startsWith("10 ");
    }
    assertThat(page(1)).startsWith("11 ");
  }

  @Test
  void changesThatAreNotCommittedAreNotStored() {
    List<Consumer<Session>> changes =
        new ArrayList<>(writesOfFirstProduct().values()).subList(0, 6);
    changes.add(session -> session.find(Product.class, 1L).labels = new HashSet<>());
    changes.add(session -> session.find(Product.class, 1L).brand = null);
    for (Consumer<Session> change : changes) {
      for (int flushed = 0; flushed < 3; flushed++) {
        try (Session session = sessions.openSession()) {
          session.beginTransaction();
          change.accept(session);
          if (flushed > 0) {
            session.flush();
          }
          if (flushed == 2) {
            session.getTransaction().rollback();
          }
          String changed = node.load("page 1", () -> page(session, 1));
          assertThat(Node.elsewhere(() -> page(1))).as(changed).isEqualTo("10 acme [5][red]");
          node.cache.clear();
          // Hibernate 7 clears a session as it rolls back, and Hibernate 6 does not.
          if (flushed < 2) {
            assertThat(changed).isNotEqualTo("10 acme [5][red]");
            session.getTransaction().rollback();
          }
        }
      }
    }
  }

  @Test
  void absenceOfAnEntityThatIsToBeDeletedIsNotStored() {
    try (Session session = sessions.openSession()) {
      session.beginTransaction();
      session.remove(session.find(Review.class, 1L));
      assertThat(node.load("key", () -> session.find(Review.class, 1L))).isEqualTo("null");
      session.getTransaction().rollback();
    }
    assertThat(node.holds("key")).isFalse();
  }

  @Test
  void loadThatClearsOrDetachesWhatWasHeldIsNotStored() {
    for (Consumer<Session> forget :
        List.<Consumer<Session>>of(
            Session::clear, session -> session.detach(session.find(Brand.class, 1L)))) {
      try (Session view = sessions.openSession()) {
        page(view, 1);
        node.load(
            "key",
            () -> {
              String name = WAYS.get(1).apply(view);
              forget.accept(view);
              return name;
            });
      }
      assertThat(node.holds("key")).isFalse();
    }
  }

  @Test
  void sessionThatSharesATransactionIsWatchedToo() {
    try (Session parent = sessions.openSession();
        Session child = parent.sessionWithOptions().connection().openSession()) {
      child.createQuery("from Product", Product.class).list();
      write(session -> session.find(Brand.class, 1L).name += "!");
      assertThat(node.load("key", () -> WAYS.get(1).apply(child))).isEqualTo("acme");
    }
    assertThat(node.holds("key")).isFalse();
  }

  @Test
  void heldEntitiesOfOtherMappingsDependOnTheirRows() throws SQLException {
    assertHeld(
        session -> session.find(Firm.class, 1L).staff,
        "update Firm set staff = 0 where id = 2",
        "update Firm set staff = 0 where id = 1");
    assertHeld(
        session -> session.find(Stock.class, new Place(1, 2)).amount,
        "update Stock set amount = 0 where store = 2 and aisle = 1",
        "update Stock set amount = 0 where store = 1 and aisle = 2");
    assertHeld(
        session -> session.find(Shelf.class, 1L).brands,
        "delete from Review",
        "insert into Brand (id) values (9)");
    assertHeld(
        session -> session.find(Shelf.class, 1L).products.size(),
        "update Product set price = 0 where id = 2",
        "insert into Shelf_Product (Shelf_id, products_id) values (1, 2)");
  }

  @Test
  void heldEntityDependsOnRowsThatCouldJoinIt() throws SQLException {
    assertHeld(
        session -> session.find(Lease.class, 1L).active.size(),
        "delete from Review",
        "update Clerk set hours = 1 where id = 1");
    assertHeld(
        session -> session.find(Lease.class, 1L).keeper,
        "delete from Review",
        "insert into Clerk (id, hours, lease_id) values (2, 0, 1)");
  }

  @Test
  @SuppressWarnings({"deprecation", "removal"}) // Hibernate 6 has no other way.
  void searchForSeveralIdsDependsOnWhatTheSessionHolds() throws SQLException {
    assertHeld(
        session -> session.byMultipleIds(Product.class).multiLoad(1L, 2L).get(0).brand.name,
        "delete from Stock",
        "update Brand set name = 'x' where id = 1");
  }

  private void assertHeld(Function<Session, ?> read, String other, String own) throws SQLException {
    try (Session view = sessions.openSession()) {
      var unused = read.apply(view);
      node.load(own, () -> read.apply(view));
    }
    node.run(other);
    assertThat(node.holds(own)).as(other).isTrue();
    node.run(own);
    assertThat(node.holds(own)).as(own).isFalse();
  }
}
