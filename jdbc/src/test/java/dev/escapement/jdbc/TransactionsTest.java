package dev.escapement.jdbc;

import static dev.escapement.jdbc.Node.elsewhere;
import static dev.escapement.jdbc.Node.query;
import static dev.escapement.jdbc.Node.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;

class TransactionsTest extends OnShop {
  @Test
  void autoCommitInvalidatesWhatItWrote() throws SQLException {
    node.fill(PEN, PRODUCTS, BRANDS);
    node.run(RAISE_PEN);
    assertThat(held(PEN, PRODUCTS, BRANDS)).containsExactly(BRANDS);
    assertThat(node.cached(PEN)).isEqualTo("11");
    assertThat(warnings()).isEmpty();
  }

  @Test
  void writerSeesItsOwnWritesAndOthersOnlyAfterTheCommit() throws SQLException {
    node.fill(PEN);
    try (Connection writer = node.begin()) {
      run(writer, RAISE_PEN);
      assertThat(node.load(PEN, () -> query(writer, PEN))).isEqualTo("11");
      assertThat(elsewhere(() -> node.cached(PEN))).isEqualTo("10");
      writer.commit();
      assertThat(elsewhere(() -> node.cached(PEN))).isEqualTo("11");
    }
  }

  @Test
  void rollbackInvalidatesNothingAndStoresNothing() throws SQLException {
    node.fill(PEN);
    try (Connection writer = node.begin()) {
      run(writer, RAISE_PEN);
      assertThat(node.load(PRODUCTS, () -> query(writer, PRODUCTS))).isEqualTo("3 61");
      writer.rollback();
      writer.commit();
    }
    assertThat(held(PEN, PRODUCTS)).containsExactly(PEN);
  }

  @Test
  void rollbackToASavepointKeepsTheEarlierWrites() throws SQLException {
    node.fill(PEN);
    try (Connection writer = node.begin()) {
      run(writer, RAISE_PEN);
      Savepoint point = writer.setSavepoint();
      writer.rollback(point);
      run(writer, "savepoint a");
      run(writer, "rollback to savepoint a");
      writer.commit();
    }
    assertThat(node.cached(PEN)).isEqualTo("11");
  }

  @Test
  void turningAutoCommitOnCommits() throws SQLException {
    node.fill(PEN);
    try (Connection writer = node.begin()) {
      run(writer, RAISE_PEN);
      writer.setAutoCommit(true);
      assertThat(elsewhere(() -> node.cached(PEN))).isEqualTo("11");
    }
  }

  @Test
  void closeWithOpenWorkMayHaveCommitted() throws SQLException {
    node.fill(PEN, INK);
    try (Connection writer = node.begin()) {
      run(writer, RAISE_PEN);
    }
    assertThat(held(PEN, INK)).containsExactly(INK);
    assertThat(warnings()).singleElement().asString().contains("JTA");
    node.fill(PEN);
  }

  @Test
  void followsTransactionsInSqlText() throws SQLException {
    node.fill(PEN, INK);
    try (Connection writer = node.tracked.getConnection()) {
      run(writer, "BEGIN");
      run(writer, RAISE_PEN);
      run(writer, "ROLLBACK");
      assertThat(held(PEN)).containsExactly(PEN);
      run(writer, "begin transaction");
      run(writer, RAISE_PEN);
      assertThat(elsewhere(() -> node.cached(PEN))).isEqualTo("10");
      run(writer, "/* done */ commit;");
      assertThat(elsewhere(() -> node.cached(PEN))).isEqualTo("11");
      run(writer, "begin; " + RAISE_PEN + "; commit; begin; " + RAISE_PEN);
      assertThat(elsewhere(() -> node.cached(PEN))).isEqualTo("12");
      run(writer, "commit");
      assertThat(elsewhere(() -> node.cached(PEN))).isEqualTo("13");
    }
    assertThat(held(INK)).containsExactly(INK);
  }

  @Test
  void whatMayCommitByItselfIsTakenToDoSo() throws SQLException {
    for (String sql : new String[] {"create table other (id int)", "truncate table note"}) {
      node.fill(PEN);
      try (Connection writer = node.begin()) {
        run(writer, RAISE_PEN);
        run(writer, sql);
        assertThat(elsewhere(() -> node.cached(PEN))).isEqualTo(query(node.pool, PEN));
        writer.rollback();
      }
      assertThat(node.cached(PEN)).isEqualTo(query(node.pool, PEN));
    }
  }

  @Test
  void commitThatThrowsMayHaveTakenEffect() throws SQLException {
    DataSource losingAnswers =
        proxy(
            DataSource.class,
            (source, get, none) -> {
              Connection real = node.pool.getConnection();
              return proxy(
                  Connection.class,
                  (connection, method, arguments) -> {
                    Object result = method.invoke(real, arguments);
                    if (method.getName().equals("commit")) {
                      throw new SQLException("The answer was lost");
                    }
                    return result;
                  });
            });
    node.fill(PEN);
    try (Connection writer = TrackedDataSource.of(losingAnswers, node.manager).getConnection()) {
      writer.setAutoCommit(false);
      run(writer, RAISE_PEN);
      assertThatThrownBy(writer::commit).hasMessage("The answer was lost");
      assertThat(elsewhere(() -> node.cached(PEN))).isEqualTo("11");
      writer.rollback();
    }
  }

  private static <T> T proxy(Class<T> type, java.lang.reflect.InvocationHandler handler) {
    return type.cast(
        Proxy.newProxyInstance(Node.class.getClassLoader(), new Class<?>[] {type}, handler));
  }

  @Test
  void batchesWriteEachOfTheirRowsWhenTheyRun() throws SQLException {
    String cap = "select price from product where id = 3";
    node.fill(PEN, INK, cap, BRANDS);
    try (Connection writer = node.tracked.getConnection();
        PreparedStatement prepared =
            writer.prepareStatement("update product set price = 0 where id = ?");
        Statement plain = writer.createStatement()) {
      prepared.setLong(1, 3);
      prepared.addBatch();
      prepared.clearBatch();
      for (int id = 1; id <= 2; id++) {
        prepared.setInt(1, id);
        prepared.addBatch();
      }
      assertThat(held(PEN, INK)).hasSize(2);
      prepared.executeBatch();
      assertThat(held(PEN, INK, cap, BRANDS)).containsExactly(cap, BRANDS);
      plain.addBatch("update brand set name = 'x'");
      plain.addBatch("insert into brand values (1, 'twice')");
      assertThatThrownBy(plain::executeLargeBatch).isInstanceOf(SQLException.class);
      assertThat(held(cap, BRANDS)).containsExactly(cap);
    }
  }

  @Test
  void largeBatchFallsBackToItsTable() throws SQLException {
    node.fill(PEN, BRANDS);
    try (Connection writer = node.tracked.getConnection();
        PreparedStatement update =
            writer.prepareStatement("update product set price = 0 where id = ?")) {
      for (int id = 1000; id > 0; id--) {
        update.setInt(1, id);
        update.addBatch();
      }
      update.executeBatch();
    }
    assertThat(held(PEN, BRANDS)).containsExactly(BRANDS);
  }

  @Test
  void updatableResultWrites() throws SQLException {
    node.fill(PEN, BRANDS);
    try (Connection writer = node.tracked.getConnection();
        Statement statement =
            writer.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE);
        ResultSet row = statement.executeQuery("select id, price from product where id = 1")) {
      row.next();
      row.updateInt(2, 99);
      row.updateRow();
      assertThat(node.cached(PEN)).isEqualTo("99");
    }
    assertThat(held(BRANDS)).containsExactly(BRANDS);
  }

  @Test
  void snapshotOlderThanAWriteIsNotStored() throws SQLException {
    try (Connection reader = node.tracked.getConnection()) {
      reader.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      reader.setAutoCommit(false);
      query(reader, PRODUCTS);
      node.run(RAISE_PEN);
      assertThat(node.load(PEN, () -> query(reader, PEN))).isEqualTo("10");
      node.load(INK, () -> query(reader, INK));
      assertThat(held(PEN, INK)).containsExactly(INK);
      reader.commit();
      assertThat(node.load(PEN, () -> query(reader, PEN))).isEqualTo("11");
      assertThat(held(PEN)).containsExactly(PEN);
    }
  }

  @Test
  void olderTransactionAtReadCommittedStores() throws SQLException {
    try (Connection reader = node.begin()) {
      query(reader, PRODUCTS);
      node.run(RAISE_PEN);
      assertThat(node.load(PEN, () -> query(reader, PEN))).isEqualTo("11");
      assertThat(held(PEN)).containsExactly(PEN);
    }
  }

  @Test
  void readUncommittedLeavesNothingThatIsRolledBack() throws SQLException {
    try (Connection writer = node.begin();
        Connection reader = node.tracked.getConnection()) {
      reader.setTransactionIsolation(Connection.TRANSACTION_READ_UNCOMMITTED);
      run(writer, RAISE_PEN);
      assertThat(elsewhere(() -> node.load(PEN, () -> query(reader, PEN))))
          .isEqualTo(Databases.POSTGRES ? "10" : "11");
      writer.rollback();
    }
    assertThat(node.cached(PEN)).isEqualTo("10");
  }

  @Test
  void writeDuringALoadDefeatsIt() {
    node.load(
        PEN,
        () -> {
          String old = query(node.tracked, PEN);
          return elsewhere(
              () -> {
                node.run(RAISE_PEN);
                return old;
              });
        });
    assertThat(node.cached(PEN)).isEqualTo("11");
  }
}
