package dev.escapement.jdbc;

import static java.util.Objects.requireNonNull;

import dev.escapement.jdbc.internal.track.Database;
import dev.escapement.jdbc.internal.wrap.TrackedConnection;
import java.io.PrintWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.logging.Logger;
import java.util.regex.Pattern;
import javax.cache.CacheManager;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * A data source that invalidates the caches of a manager. A load depends on the tables and rows
 * that it reads through this, and a commit through this removes what it outdates before it returns.
 *
 * <pre>{@code
 * DataSource tracked = TrackedDataSource.of(pool, manager);
 * }</pre>
 *
 * <p>Put it directly around the pool, and let nothing else use the pool. It is thread-safe.
 */
public final class TrackedDataSource implements DataSource, AutoCloseable {
  /**
   * The data sources whose transactions are committed by something other than their connections.
   */
  private static final Pattern MANAGED =
      Pattern.compile(
          "(com\\.atomikos|com\\.arjuna|bitronix|org\\.jboss\\.jca|com\\.ibm\\.ws\\.rsadapter"
              + "|weblogic\\.jdbc|com\\.sun\\.gjc|.*\\.narayana|.*\\.dbcp2?\\.managed)\\..*"
              + "|.*\\.TransactionAwareDataSourceProxy");

  private final DataSource pool;
  private final Database database;

  TrackedDataSource(
      DataSource pool, Supplier<? extends @Nullable CacheManager> manager, LongSupplier nanos) {
    this.pool = requireNonNull(pool, "pool");
    database = new Database(requireNonNull(manager, "manager"), nanos);
    if (pool instanceof TrackedDataSource) {
      throw new IllegalArgumentException("The data source is tracked already");
    }
    for (Class<?> type = pool.getClass(); type != null; type = type.getSuperclass()) {
      if (MANAGED.matcher(type.getName()).matches()) {
        throw new IllegalArgumentException(
            type.getName()
                + " cannot be tracked: a transaction manager commits its connections' work, so the commits would not be seen");
      }
    }
  }

  /**
   * Wraps a pool for the caches of one of Escapement's managers.
   *
   * @throws IllegalArgumentException if the manager is another provider's, or the pool is known to
   *     belong to a JTA transaction manager
   */
  public static TrackedDataSource of(DataSource pool, CacheManager manager) {
    requireNonNull(manager, "manager");
    return of(pool, () -> manager).start();
  }

  /**
   * Wraps a pool for a manager that is made later. The supplier is asked before each statement, and
   * returns null until there is one. Statements work meanwhile, also those of the supplier itself.
   * If any of them writes, all that was read from the database is invalidated once there is a
   * manager: call {@link #start} then.
   */
  public static TrackedDataSource of(
      DataSource pool, Supplier<? extends @Nullable CacheManager> manager) {
    return new TrackedDataSource(pool, manager, System::nanoTime);
  }

  /**
   * Asks for the manager now, if there was none so far. That makes its caches follow the commits of
   * other nodes, even if this one never runs a statement.
   */
  public TrackedDataSource start() {
    var unused = database.tracker();
    return this;
  }

  /**
   * Sets whether a write is refused if the remote tier cannot be told of it. It is then rolled
   * back, and its commit throws an {@link SQLException}. By default it goes on, and the tier is
   * told when it is back.
   */
  public TrackedDataSource setRefuseWritesInOutage(boolean refuse) {
    database.refusesUntoldWrites = refuse;
    return this;
  }

  /**
   * Invalidates, on every node, what was read from a table, after something outside the application
   * has committed a write of it. That includes the tables that its cascades and triggers write.
   *
   * @param table its name, as in SQL
   * @throws IllegalArgumentException if the database has no such table or view
   * @throws SQLException if a connection is needed to look that up, and none can be had; or if
   *     writes are refused in an outage, and the tier can only be told later
   */
  public void invalidateTable(String table) throws SQLException {
    database.invalidate(pool::getConnection, requireNonNull(table, "table"), null);
  }

  /**
   * As {@link #invalidateTable}, for one row that was inserted, updated or deleted.
   *
   * @param key the values of its primary key, in the order of that key's columns
   * @throws IllegalArgumentException also if the key has another number of columns
   */
  public void invalidateRow(String table, Object... key) throws SQLException {
    database.invalidate(pool::getConnection, requireNonNull(table, "table"), List.of(key));
  }

  @Override
  public Connection getConnection() throws SQLException {
    return TrackedConnection.of(pool.getConnection(), database);
  }

  @Override
  public Connection getConnection(String user, String password) throws SQLException {
    return TrackedConnection.of(pool.getConnection(user, password), database);
  }

  /** Returns this, the pool, or what that wraps. Connections of the pool itself are not tracked. */
  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    if (type.isInstance(this)) {
      return type.cast(this);
    } else if (type.isInstance(database)) {
      return type.cast(database);
    }
    return type.isInstance(pool) ? type.cast(pool) : pool.unwrap(type);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) throws SQLException {
    return type.isInstance(this)
        || type.isInstance(database)
        || type.isInstance(pool)
        || pool.isWrapperFor(type);
  }

  /** Closes the pool, if that can be closed. */
  @Override
  public void close() throws SQLException {
    if (pool instanceof AutoCloseable closeable) {
      try {
        closeable.close();
      } catch (SQLException | RuntimeException failure) {
        throw failure;
      } catch (Exception failure) {
        throw new SQLException("The pool could not be closed", failure);
      }
    }
  }

  @Override
  public PrintWriter getLogWriter() throws SQLException {
    return pool.getLogWriter();
  }

  @Override
  public void setLogWriter(PrintWriter writer) throws SQLException {
    pool.setLogWriter(writer);
  }

  @Override
  public int getLoginTimeout() throws SQLException {
    return pool.getLoginTimeout();
  }

  @Override
  public void setLoginTimeout(int seconds) throws SQLException {
    pool.setLoginTimeout(seconds);
  }

  @Override
  public Logger getParentLogger() throws SQLFeatureNotSupportedException {
    return pool.getParentLogger();
  }

  @Override
  public String toString() {
    return "Tracked " + pool;
  }
}
