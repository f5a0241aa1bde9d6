package dev.escapement.benchmarks.events;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** The payments in an embedded, in-memory H2 table, asked through prepared statements. */
final class PaymentTable implements AutoCloseable {
  private static final int BATCH = 10_000;

  private final Connection connection;
  private final PreparedStatement insert;
  private final Map<String, PreparedStatement> sums = new HashMap<>();
  private long rows;

  PaymentTable() throws SQLException {
    connection = DriverManager.getConnection("jdbc:h2:mem:");
    execute(
        "CREATE TABLE payment (id BIGINT PRIMARY KEY, nanos BIGINT, card BIGINT, merchant BIGINT, cents BIGINT)");
    insert = connection.prepareStatement("INSERT INTO payment VALUES (?, ?, ?, ?, ?)");
    connection.setAutoCommit(false);
  }

  void add(Payment payment) {
    try {
      insert.setLong(1, payment.id());
      insert.setLong(2, payment.epochNanos());
      insert.setLong(3, payment.card());
      insert.setLong(4, payment.merchant());
      insert.setLong(5, payment.cents());
      insert.executeUpdate();
      if (++rows % BATCH == 0) {
        connection.commit();
      }
    } catch (SQLException failure) {
      throw new IllegalStateException("H2 refused " + payment, failure);
    }
  }

  /** Ends the loading. Each key column gets an index that goes on with the time. */
  void index(List<String> columns) {
    try {
      connection.commit();
      for (String column : columns) {
        execute("CREATE INDEX ON payment (" + column + ", nanos)");
        sums.put(
            column,
            connection.prepareStatement(
                "SELECT SUM(cents) FROM payment WHERE " + column + " = ? AND nanos >= ?"));
      }
    } catch (SQLException failure) {
      throw new IllegalStateException("H2 could not index " + columns, failure);
    }
  }

  long sum(String column, long key, long fromNanos) {
    PreparedStatement sum = Objects.requireNonNull(sums.get(column));
    try {
      sum.setLong(1, key);
      sum.setLong(2, fromNanos);
      try (ResultSet result = sum.executeQuery()) {
        result.next();
        return result.getLong(1);
      }
    } catch (SQLException failure) {
      throw new IllegalStateException("H2 could not sum for " + column + " " + key, failure);
    }
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }

  private void execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }
}
