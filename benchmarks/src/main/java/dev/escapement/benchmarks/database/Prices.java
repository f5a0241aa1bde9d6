package dev.escapement.benchmarks.database;

import com.zaxxer.hikari.HikariDataSource;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import javax.sql.DataSource;

/** Plain JDBC on one table. Each call borrows a connection, and prepares its statement. */
public record Prices(DataSource source) {
  /** Returns a pool of a new database, whose rows have the ids from 1 on. */
  public static HikariDataSource create(String url, int rows) {
    HikariDataSource pool = new HikariDataSource();
    pool.setJdbcUrl(url);
    pool.setMaximumPoolSize(3);
    try (Connection connection = pool.getConnection();
        Statement statement = connection.createStatement()) {
      String numbers = url.startsWith("jdbc:h2:") ? "system_range" : "generate_series";
      statement.execute("create table price (id bigint primary key, name varchar(20), cents int)");
      statement.execute(
          "insert into price select n, 'a product', 100 from %s(1, %d) as numbers(n)"
              .formatted(numbers, rows));
    } catch (SQLException failure) {
      throw new IllegalStateException(failure);
    }
    return pool;
  }

  public long byKey(long id) {
    return select("select id, name, cents from price where id = ?", id);
  }

  public long hundredFrom(long id) {
    return select("select id, name, cents from price where id >= ? order by id limit 100", id);
  }

  private long select(String sql, long id) {
    try (Connection connection = source.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setLong(1, id);
      long sum = 0;
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          sum += rows.getLong(1) + rows.getString(2).length() + rows.getInt(3);
        }
      }
      return sum;
    } catch (SQLException failure) {
      throw new IllegalStateException(failure);
    }
  }

  public long update(long id) {
    try (Connection connection = source.getConnection();
        PreparedStatement statement =
            connection.prepareStatement("update price set cents = cents + 1 where id = ?")) {
      statement.setLong(1, id);
      return statement.executeUpdate();
    } catch (SQLException failure) {
      throw new IllegalStateException(failure);
    }
  }
}
