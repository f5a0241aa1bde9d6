package dev.escapement.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import javax.sql.DataSource;

/** An application with a tracked pool, and a cache of the results of queries. */
final class Node implements AutoCloseable {
  final EscapementCacheManager manager = EscapementCacheManager.builder().build();
  final AtomicLong nanos = new AtomicLong();
  final HikariDataSource pool;
  final TrackedDataSource tracked;
  final EscapementCache<String, String> cache;

  Node(String url) {
    this(url, 4, new EscapementConfiguration<>());
  }

  @SuppressWarnings("unchecked")
  Node(String url, int connections, EscapementConfiguration<String, String> options) {
    pool = Databases.pool(url, connections);
    cache = manager.createCache("results", options).unwrap(EscapementCache.class);
    tracked = new TrackedDataSource(pool, () -> manager, nanos::get).start();
  }

  String load(String key, Callable<?> loader) {
    return cache.get(key, missed -> String.valueOf(call(loader)));
  }

  static <T> T call(Callable<T> task) {
    try {
      return task.call();
    } catch (RuntimeException failure) {
      throw failure;
    } catch (Exception failure) {
      throw new IllegalStateException(failure);
    }
  }

  /** Runs a task on a thread that has no transaction. */
  static <T> T elsewhere(Callable<T> task) {
    return CompletableFuture.supplyAsync(() -> call(task), work -> new Thread(work).start()).join();
  }

  static String key(String sql, Object... values) {
    return values.length == 0 ? sql : sql + List.of(values);
  }

  String cached(String sql, Object... values) {
    return load(key(sql, values), () -> query(tracked, sql, values));
  }

  /** Caches some queries, and checks that they were stored. */
  void fill(String... queries) {
    for (String sql : queries) {
      cached(sql);
      assertThat(holds(sql)).as("stored: %s", sql).isTrue();
    }
  }

  boolean holds(String key) {
    return cache.containsKey(key);
  }

  static String query(DataSource source, String sql, Object... values) throws SQLException {
    try (Connection connection = source.getConnection()) {
      return query(connection, sql, values);
    }
  }

  /** Returns the rows, sorted as texts. */
  static String query(Connection connection, String sql, Object... values) throws SQLException {
    try (PreparedStatement statement = prepare(connection, sql, values);
        ResultSet result = statement.executeQuery()) {
      List<String> rows = new ArrayList<>();
      while (result.next()) {
        List<String> row = new ArrayList<>();
        for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
          row.add(result.getString(i));
        }
        rows.add(String.join(" ", row));
      }
      rows.sort(null);
      return String.join(", ", rows);
    }
  }

  static PreparedStatement prepare(Connection connection, String sql, Object... values)
      throws SQLException {
    PreparedStatement statement = connection.prepareStatement(sql);
    for (int i = 0; i < values.length; i++) {
      statement.setObject(i + 1, values[i]);
    }
    return statement;
  }

  void run(String sql, Object... values) throws SQLException {
    try (Connection connection = tracked.getConnection()) {
      run(connection, sql, values);
    }
  }

  /** Runs a statement of which the caches are not told. */
  void runOutside(String sql) throws SQLException {
    try (Connection connection = pool.getConnection()) {
      run(connection, sql);
    }
  }

  static void run(Connection connection, String sql, Object... values) throws SQLException {
    if (values.length == 0) {
      try (Statement statement = connection.createStatement()) {
        statement.execute(sql);
      }
    } else {
      try (PreparedStatement statement = prepare(connection, sql, values)) {
        statement.execute();
      }
    }
  }

  Connection begin() throws SQLException {
    Connection connection = tracked.getConnection();
    connection.setAutoCommit(false);
    return connection;
  }

  @Override
  public void close() throws SQLException {
    manager.close();
    tracked.close();
  }
}
