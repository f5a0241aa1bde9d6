package dev.escapement.jdbc.internal.track;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.jdbc.internal.plan.Plan;
import dev.escapement.jdbc.internal.plan.Rows;
import dev.escapement.jdbc.internal.schema.Schema;
import dev.escapement.jdbc.internal.schema.Table;
import dev.escapement.jdbc.internal.sql.Dialect;
import dev.escapement.jdbc.internal.sql.Outline.Event;
import dev.escapement.jdbc.internal.sql.Tokens;
import dev.escapement.tier.TierException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/** What all connections of one tracked data source share. */
public final class Database {
  public static final System.Logger LOG = System.getLogger("dev.escapement.jdbc");

  private static final int MOST_WARNINGS = 1000;

  private static volatile boolean anyExists;

  public volatile boolean refusesUntoldWrites;

  private final Supplier<? extends @Nullable CacheManager> manager;
  public final LongSupplier nanos;

  /** The threads that are asking for the manager, which may need a connection to come about. */
  private final Set<Thread> asking = ConcurrentHashMap.newKeySet();

  private final AtomicBoolean wroteEarly = new AtomicBoolean();
  private final Set<String> warned = ConcurrentHashMap.newKeySet();
  private volatile @Nullable DatabaseTracker tracker;
  private volatile @Nullable Schemas schemas;

  public Database(Supplier<? extends @Nullable CacheManager> manager, LongSupplier nanos) {
    this.manager = manager;
    this.nanos = nanos;
    noteExistence();
  }

  private static void noteExistence() {
    anyExists = true;
  }

  /** Returns null while there is no manager. */
  public @Nullable DatabaseTracker tracker() {
    if (tracker == null && asking.add(Thread.currentThread())) {
      try {
        CacheManager present = manager.get();
        if (present != null) {
          tracker = present.unwrap(DatabaseTracker.class);
          tellEarlyWrites();
        }
      } finally {
        asking.remove(Thread.currentThread());
      }
    }
    return tracker;
  }

  /** Notes the commit of writes that were made while there was no manager. */
  void committedUntracked() {
    wroteEarly.set(true);
    tellEarlyWrites();
  }

  private void tellEarlyWrites() {
    DatabaseTracker present = tracker;
    if (present != null && wroteEarly.getAndSet(false)) {
      Change change = present.newChange();
      change.writeEverything();
      Schemas.noteDdl(change);
      var unused = change.afterCommit();
    }
  }

  /** Call it only once there is a tracker. */
  Schemas schemas(Connection connection) throws SQLException {
    Schemas present = schemas;
    if (present != null) {
      return present;
    }
    String product = connection.getMetaData().getDatabaseProductName();
    Dialect dialect = Dialect.of(String.valueOf(product));
    if (dialect == Dialect.OTHER) {
      warnOnce(
          "The views and triggers of "
              + product
              + " cannot be read, so each write invalidates all that was read from the database");
    }
    synchronized (this) {
      if (schemas == null) {
        schemas = new Schemas(dialect, requireNonNull(tracker), nanos);
      }
      return schemas;
    }
  }

  /**
   * Returns the plan of a query that is not run, or null unless the schema is known and current.
   */
  public @Nullable Plan planOf(String sql) {
    Schemas present = schemas;
    Plans plans = present == null ? null : present.current();
    return plans == null ? null : plans.of(sql);
  }

  /** Says whether there has been any in this JVM. */
  public static boolean anyExists() {
    return anyExists;
  }

  private Schema schema() {
    Schemas present = schemas;
    Plans plans = present == null ? null : present.current();
    return plans == null ? Schema.UNKNOWN : plans.schema;
  }

  void warnOfDoubt(Plan plan, boolean writes) {
    String outcome =
        writes
            ? "A statement invalidates all that was read from the database"
            : "A load depends on every write to the database";
    warnOnce(outcome + ", since " + plan.doubt);
  }

  void warnOnce(String message) {
    if (!warned.contains(message) && warned.size() < MOST_WARNINGS && warned.add(message)) {
      LOG.log(System.Logger.Level.WARNING, message);
    }
  }

  /** Returns the name by which the schema knows a table whose name is written as in SQL. */
  private static String nameOf(String table) {
    Tokens name = Tokens.of(table, Dialect.H2);
    return name.endOfName(0) == name.size() - 1 ? name.get(name.size() - 1).text() : table;
  }

  /** Lends a connection. */
  public interface Pool {
    Connection get() throws SQLException;
  }

  /**
   * Invalidates what a writer outside the application has changed.
   *
   * @param key null for all rows
   */
  public void invalidate(Pool pool, String name, @Nullable List<?> key) throws SQLException {
    DatabaseTracker present = tracker();
    if (present == null) {
      committedUntracked();
      return;
    }
    String known = nameOf(name);
    Schema schema = schema();
    if (schema.table(known) == null) {
      try (Connection connection = pool.get()) {
        Schemas all = schemas(connection);
        if (all.dialect != Dialect.OTHER) {
          schema =
              all.read(connection, !connection.getAutoCommit(), present.now(), Set.of()).schema;
        }
      }
    }
    Table table = schema.table(known);
    if (table == null && schema != Schema.UNKNOWN) {
      throw new IllegalArgumentException("The database has no table or view named " + name);
    } else if (table != null
        && key != null
        && !table.key.isEmpty()
        && table.key.size() != key.size()) {
      throw new IllegalArgumentException(
          "The key of " + name + " is " + table.key + ", but " + key.size() + " values were given");
    }
    Change change = present.newChange();
    Set<String> tables = new HashSet<>();
    if (table == null || !schema.addWrittenWith(table, Event.ALL, tables)) {
      change.writeEverything();
    } else {
      String row = key == null ? null : Rows.textOf(table, table.key, key);
      if (row == null) {
        tables.add(table.name);
      } else {
        Rows.writeKey(change, table, row);
      }
      tables.forEach(change::writeTable);
    }
    TierException untold = change.afterCommit();
    if (untold != null && refusesUntoldWrites) {
      throw new SQLException(
          "The other nodes will be told only when the remote tier is back", untold);
    }
  }
}
