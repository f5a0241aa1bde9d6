package dev.escapement.jdbc.internal.track;

import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.jdbc.internal.schema.Schema;
import dev.escapement.jdbc.internal.schema.SchemaReader;
import dev.escapement.jdbc.internal.sql.Dialect;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the schema of a database current. It is read again after DDL on any node, when a statement
 * names something new, and every minute, for DDL that nobody tells of.
 */
final class Schemas {
  /*
   * A thread reads on its own connection, and never waits for another's reading: that one might be
   * waiting for a lock in the database. So several may read at once, and the latest start wins.
   */

  /** DDL writes this row, which is how other nodes hear of it. */
  private static final String TABLE = "(schema)";

  private static final String ROW = "definition";

  private static final long LIFETIME = TimeUnit.MINUTES.toNanos(1);
  private static final long RETRY = TimeUnit.SECONDS.toNanos(5);

  /** A large catalogue is read so seldom that this takes a hundredth of one thread's time. */
  private static final int IDLE_PER_READING = 100;

  private static final int MOST_MISSED = 1000;

  /** What was read, with the tracker's time and the clock's as that began. */
  private record Reading(Plans plans, long asOf, long started, AtomicLong due) {}

  final Dialect dialect;

  /** For statements that must do without a schema. */
  final Plans unknown;

  private final DatabaseTracker tracker;
  private final LongSupplier nanos;
  private volatile @Nullable Reading latest;

  /** No DDL has been heard of between the latest reading and this time of the tracker's. */
  private volatile long checked;

  /** Counts the readings that have followed a change. */
  private final AtomicInteger changes = new AtomicInteger();

  Schemas(Dialect dialect, DatabaseTracker tracker, LongSupplier nanos) {
    this.dialect = dialect;
    this.tracker = tracker;
    this.nanos = nanos;
    unknown = new Plans(Schema.UNKNOWN, dialect);
  }

  static void noteDdl(Change change) {
    change.writeRow(TABLE, ROW);
  }

  boolean sawDdlSince(long time) {
    return tracker.wasWrittenSince(TABLE, ROW, time);
  }

  /** Returns a number that changes as soon as the schema is known to have. */
  int version() {
    return 2 * changes.get() + (dialect != Dialect.OTHER && isOutdated() ? 1 : 0);
  }

  /** Returns null if the caller has to read the schema. */
  @Nullable Plans current() {
    if (dialect == Dialect.OTHER) {
      return unknown;
    }
    // In this order, the reading is at least as new as the check.
    Reading reading = isOutdated() ? null : latest;
    return reading == null ? null : reading.plans;
  }

  private boolean isOutdated() {
    // The tracker remembers only so much, so each look starts where the last has ended.
    long now = tracker.now();
    if (now == checked) {
      return false;
    }
    synchronized (this) {
      if (sawDdlSince(checked)) {
        return true;
      }
      checked = Math.max(checked, now);
      return false;
    }
  }

  /** Says, to one caller, that it is time to look for changes. The others go on meanwhile. */
  boolean isDue() {
    Reading reading = latest;
    if (reading == null) {
      return false;
    }
    long due = reading.due.get();
    long now = nanos.getAsLong();
    return now - due >= 0 && reading.due.compareAndSet(due, now + RETRY);
  }

  /** Says whether another reading could tell more about some names. */
  boolean mayFind(Plans plans, Set<String> names) {
    if (plans.schema == Schema.UNKNOWN) {
      return false;
    }
    for (String name : names) {
      if (!plans.schema.lacks(name)) {
        return plans.schema.lacking().size() < MOST_MISSED;
      }
    }
    return false;
  }

  /**
   * Reads the schema. If that fails, nothing is understood for a while.
   *
   * @param asOf the tracker's time as of which the connection sees the catalogue
   * @param wanted names that a statement has missed
   */
  Plans read(Connection connection, boolean inTransaction, long asOf, Set<String> wanted) {
    long started = nanos.getAsLong();
    Reading last = latest;
    Set<String> missed = new HashSet<>(wanted);
    missed.addAll(last == null ? Set.of() : last.plans.schema.lacking());
    // On PostgreSQL, a query that fails would abort the transaction.
    boolean guarded = inTransaction && dialect == Dialect.POSTGRES;
    Plans plans = unknown;
    try (Statement statement = connection.createStatement()) {
      if (guarded) {
        statement.execute("savepoint escapement_catalogue");
      }
      try {
        plans = new Plans(SchemaReader.read(statement, dialect, missed), dialect);
      } catch (SQLException failure) {
        if (guarded) {
          statement.execute("rollback to savepoint escapement_catalogue");
        }
        if (last == null || last.plans != unknown) {
          Database.LOG.log(
              System.Logger.Level.WARNING,
              "The database's catalogue cannot be read. Until it can, each write invalidates all that was read from the database",
              failure);
        }
      }
      if (guarded) {
        statement.execute("release savepoint escapement_catalogue");
      }
    } catch (SQLException ofThisConnection) {
      return unknown; // The application's own statement is about to fail too.
    }
    long ended = nanos.getAsLong();
    long life = plans == unknown ? RETRY : Math.max(LIFETIME, IDLE_PER_READING * (ended - started));
    install(new Reading(plans, asOf, started, new AtomicLong(ended + life)));
    return plans;
  }

  private void install(Reading reading) {
    Schema before;
    synchronized (this) {
      Reading last = latest;
      if (last != null && (reading.started - last.started < 0 || reading.asOf < last.asOf)) {
        return;
      }
      before = last == null || sawDdlSince(checked) ? null : last.plans.schema;
      if (before == null) {
        changes.incrementAndGet();
      }
      latest = reading;
      checked = reading.asOf;
    }
    Schema after = reading.plans.schema;
    if (before != null && after != Schema.UNKNOWN && !before.holdsIn(after)) {
      // Since some time that is not known, statements have been taken for less than they were.
      Change change = tracker.newChange();
      change.writeEverything();
      noteDdl(change);
      var unused = change.afterCommit();
    }
  }
}
