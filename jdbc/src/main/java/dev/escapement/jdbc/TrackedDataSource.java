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
 *
 * <h2>Under Spring Boot</h2>
 *
 * <ul>
 *   <li>The bean becomes a subclass of the pool, which keeps its properties, metrics and health. If
 *       the pool's class is final, has a final method, or returns a connection class of its own,
 *       inject it by an interface, and {@code unwrap} it to reach the class.
 *   <li>Spring's lazy, transaction-aware and routing data sources are tracked once, at their pools.
 *       Some other wrapper that is a bean, or a router with a pool that is none, is tracked itself.
 *       A pool that is a bean below it then costs twice.
 *   <li>{@code schema.sql} and Flyway run as ever. If they write, or run DDL, all that was read
 *       from the database is invalidated, on every instance.
 *   <li>With {@code spring.cache.type=none}, or with tracking off, nothing is wrapped and the
 *       invalidator does nothing.
 * </ul>
 *
 * <h2>What a statement reads and writes</h2>
 *
 * <p>Each text is analysed once, by matching its words against the names in the database's
 * catalogue. Where that leaves doubt, it errs towards a miss.
 *
 * <ul>
 *   <li>Finds rows by primary key: {@code =}, {@code IN}, {@code = ANY (?)}, with {@code AND} and
 *       {@code OR}, by constants or parameters - Those rows
 *   <li>Inserts - Its rows. If the database makes the key, that reaches the loads that found a key
 *       absent
 *   <li>Selects, updates or deletes by a foreign key, as for a collection, or selects by the key
 *       that it is joined to. Or deletes by key, with {@code ON DELETE CASCADE} - The rows with
 *       that value. Such a write also reaches the loads that found a row by key and did not select
 *       its foreign keys
 *   <li>Joins such a select to another table by that one's key, and selects that key - The rows
 *       that it found
 *   <li>Has any other condition, a select within a select, or is an upsert, {@code MERGE}, {@code
 *       TRUNCATE} or {@code REFRESH} - Its tables
 *   <li>Uses a view, synonym, partition or policy, or sets off another cascade - Also the tables
 *       behind those
 *   <li>Sets off a trigger - Also the tables that its source names. Everything, if that is dynamic,
 *       or neither PL/pgSQL nor MySQL's
 *   <li>Calls a function of yours - Nothing more if that is {@code IMMUTABLE}, on H2 {@code
 *       DETERMINISTIC}, on MySQL {@code NO SQL}. It reads everything if it is {@code STABLE} or
 *       {@code READS SQL DATA}. Otherwise it also writes everything
 *   <li>Calls a procedure, is DDL (also of a temporary table), or is not understood - Everything
 * </ul>
 *
 * <p>{@code dependencies()} shows a table as {@code table review}, and one of its rows as {@code
 * table review: 7}. Other terms stand for groups of rows:
 *
 * <ul>
 *   <li>{@code product_id = 7} - The load has: Selected the rows with that foreign key. It goes
 *       with: A write that is known to be among them
 *   <li>{@code any product_id} - The load has: Selected by that foreign key. It goes with: A write
 *       whose value for it is not known
 *   <li>{@code unseen rows of product_id} - The load has: Done so, and not seen each row's key. It
 *       goes with: An update or delete by key alone
 *   <li>{@code any key} - The load has: Read by key, in a table that is also written by a foreign
 *       key. It goes with: A write by that foreign key alone
 *   <li>{@code new rows} - The load has: Found a key absent. It goes with: An insert whose key the
 *       database makes
 *   <li>{@code any insert} - The load has: Made a join that found nothing. It goes with: Each
 *       insert
 * </ul>
 *
 * <p>A statement that counts as everything, other than DDL, is named once in the log of {@code
 * dev.escapement.jdbc}, without its values.
 *
 * <ul>
 *   <li>Keys are whole numbers, UUIDs, and texts with an exact collation, alone or combined. Any
 *       other key counts as its table.
 *   <li>Past 256 rows in a load, or 200 in a transaction, rows give way to their tables.
 *   <li>Tables of one name count as one, in whatever schema. So tenants with a schema each cause
 *       each other misses, and never old values.
 *   <li>The catalogue is that of H2, PostgreSQL, or MySQL and MariaDB. On any other database, each
 *       write, and each call of an uncommon function, invalidates all that was read.
 *   <li>The catalogue is read on the application's connection: after DDL on any node, when a
 *       statement names something new, and once a minute. If another program adds a trigger or
 *       changes a view, entries can be old until that reading, which then removes them all.
 * </ul>
 *
 * <p>{@code unwrap} reaches the pool and the driver's objects. An interface such as {@code
 * PGConnection} is watched, and its options cost nothing. After {@code getCopyAPI}, or an {@code
 * unwrap} to a class, the connection counts as writing everything, at each commit and as it is
 * closed.
 *
 * <h2>Hibernate</h2>
 *
 * <p>A session may be older than the load, as with open-in-view. The load then depends on all that
 * it could reach, through initialized associations, from what it was handed. Its value is not
 * stored if any of that has been changed in memory, or has been written since the session was
 * opened or last cleared. A read-only session keeps nothing to compare with, so there a load is
 * stored only if it has fetched its entities itself, or they are <code>&#64;Immutable</code>.
 *
 * <p>After {@code persist}, {@code merge} or {@code remove}, a transaction gets no entry that the
 * write may outdate, even before the flush.
 *
 * <p><b>Cache DTOs rather than entities.</b> If a value holds an entity, proxy or collection of a
 * session that is still open, a cache that stores by reference keeps a deep copy, and the loader's
 * caller gets the original. So a hit is a detached object that all callers share. Do not change it,
 * and fetch within the load all that they need: a part that was not loaded throws {@code
 * LazyInitializationException}. The copy may lack {@code transient} fields. A value that cannot be
 * copied, as with a to-one proxy that was never loaded, is returned and not stored. The log names
 * the first of each cache.
 *
 * <ul>
 *   <li>{@code multiLoad} or {@code findMultiple} with the session check turned on - What they find
 *       in the session is not seen. By default they ask the database
 *   <li>A managed entity's field is changed, with no {@code merge} - Until the flush, its own
 *       transaction still gets the cached old value
 *   <li>A DTO that shares a mutable part of an entity, such as an embeddable or an array - It is
 *       stored as it is, so a change of that part shows in the cache. Copy the part
 *   <li>SQL that writes past the second-level cache - Hibernate goes on returning its old entry,
 *       and loads store that. Evict it, and then call {@code invalidateRow}
 *   <li>The second-level cache with a remote tier - Its copies may lag. For up to twice {@code
 *       maxStaleness} and two seconds after a write, a value that has that row from there is not
 *       stored
 *   <li>A {@code StatelessSession} and the second-level cache - A load that gets a hit there
 *       depends on every write. If the session shares another's transaction, the hit is not seen
 *   <li>{@code hibernate-jcache} - Its regions are ordinary caches, so loads depend on their
 *       entries too, which costs misses. Give them {@code dependencies: false}, as our own regions
 *       have
 * </ul>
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
