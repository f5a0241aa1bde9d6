package dev.escapement.jdbc.internal.track;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.internal.core.DatabaseTracker.Load;
import dev.escapement.jdbc.internal.plan.Parameters;
import dev.escapement.jdbc.internal.plan.Plan;
import dev.escapement.jdbc.internal.plan.ResultWatch;
import dev.escapement.jdbc.internal.schema.FunctionEffects;
import dev.escapement.jdbc.internal.schema.Schema;
import dev.escapement.jdbc.internal.sql.Command;
import dev.escapement.jdbc.internal.sql.Dialect;
import dev.escapement.tier.TierException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Follows the transactions of one borrowed connection, which one thread at a time uses.
 *
 * <p>A write is noted before it runs. Whatever may commit runs between the change's two calls. If
 * the transaction may still be open after that, its writes stay noted for the next commit.
 */
public final class Transactions {
  private static final long NOT_BEGUN = Long.MAX_VALUE;

  /** The SQL state of a failure outside the database. For class 08, a pool drops the connection. */
  private static final String UNAVAILABLE = "58000";

  /** A call of the driver. */
  public interface Call<T extends @Nullable Object> {
    T run() throws SQLException;
  }

  /** A call of the driver that returns nothing. */
  public interface Step {
    void run() throws SQLException;
  }

  public final Database database;
  private final Connection connection;
  private final Isolation isolation;

  /** These are null while there is no manager. */
  private @Nullable DatabaseTracker tracker;

  private @Nullable Schemas schemas;

  /** Null until the first write. */
  private @Nullable Change change;

  /** That under which the change's first write was understood. */
  private int schemaVersion;

  /** The tracker's time before the first statement of the open transaction. */
  private long begun = NOT_BEGUN;

  private boolean begunByText;
  private boolean changesSchema;
  private boolean wroteUntracked;

  /** Whether any statement from now on may commit, or may not. */
  private boolean isUnclear;

  /** Whether the application has the driver's connection, and may do anything with it. */
  private boolean isExposed;

  private @Nullable ResultWatch watch;

  public Transactions(Database database, Connection connection) {
    this.database = database;
    this.connection = connection;
    isolation = new Isolation(connection);
  }

  private boolean isTracking() throws SQLException {
    if (schemas == null) {
      tracker = database.tracker();
      schemas = tracker == null ? null : database.schemas(connection);
    }
    return schemas != null;
  }

  /** Returns the change, to add a write to it. */
  private Change writes() {
    if (change == null) {
      change = requireNonNull(tracker).newChange();
    }
    if (change.isEmpty()) {
      schemaVersion = requireNonNull(schemas).version();
    }
    return change;
  }

  private boolean inTransaction() throws SQLException {
    return begunByText || isUnclear || !connection.getAutoCommit();
  }

  /** Comes before each statement, and says whether a transaction is open. */
  private boolean enter() throws SQLException {
    boolean inTransaction = inTransaction();
    if (inTransaction && begun == NOT_BEGUN) {
      begun = requireNonNull(tracker).now();
    }
    if (change != null) {
      change.follow();
    }
    return inTransaction;
  }

  /**
   * Runs a statement.
   *
   * @param seesResult whether the caller shows all of the result to {@link #takeWatch}
   */
  public <T extends @Nullable Object> T execute(
      String sql, Parameters parameters, boolean seesResult, Call<T> call) throws SQLException {
    watch = null;
    if (!isTracking()) {
      return executeUntracked(List.of(new Execution(sql, parameters)), call);
    }
    boolean inTransaction = enter();
    Plan plan = plan(sql, inTransaction);
    note(plan, parameters, seesResult, inTransaction);
    return plan.isPlainQuery && !isUnclear
        ? call.run()
        : run(plan.control, plan.statements == 1, plan.mayCommit, inTransaction, call);
  }

  public <T extends @Nullable Object> T executeBatch(List<Execution> batch, Call<T> call)
      throws SQLException {
    if (!isTracking()) {
      return executeUntracked(batch, call);
    }
    boolean inTransaction = enter();
    List<Command> control = new ArrayList<>(0);
    boolean mayCommit = false;
    for (Execution execution : batch) {
      Plan plan = plan(execution.sql(), inTransaction);
      note(plan, execution.parameters(), false, inTransaction);
      control.addAll(plan.control);
      mayCommit |= plan.mayCommit;
    }
    return run(control, false, mayCommit, inTransaction, call);
  }

  private void note(Plan plan, Parameters parameters, boolean seesResult, boolean inTransaction)
      throws SQLException {
    Load load = requireNonNull(tracker).currentLoad();
    if (isExposed) {
      useExposed(load);
    }
    isolation.note(plan);
    if (load != null && plan.reads()) {
      applyIsolation(load);
      // What a result has not shown is noted later, when these writes may have been rolled back.
      watch = plan.read(load, parameters, seesResult && (change == null || change.isEmpty()));
    }
    if (!plan.isPlainQuery && plan.writes()) {
      plan.write(writes(), parameters);
    }
    if (plan.reach != FunctionEffects.NOTHING) {
      reachFurther(plan, load != null, inTransaction);
    }
  }

  private <T extends @Nullable Object> T run(
      List<Command> control,
      boolean isAlone,
      boolean mayCommit,
      boolean inTransaction,
      Call<T> call)
      throws SQLException {
    if (!control.isEmpty()) {
      return control(control, isAlone, call);
    }
    return !inTransaction || mayCommit || isUnclear ? committing(!inTransaction, call) : call.run();
  }

  /** Returns a time of the tracker's, or the earlier one as of which the connection reads. */
  public long viewAsOf(long time) {
    return begun < time && isolation.readsSnapshot() ? begun : time;
  }

  /** Says that a load gets what this connection has read before. */
  public void applyIsolation(Load load) {
    if (schemas != null) {
      isolation.apply(load, schemas.dialect, begun);
    }
  }

  /** Returns the watch that wants to see the result of the last statement, if there is one. */
  public @Nullable ResultWatch takeWatch() {
    ResultWatch taken = watch;
    watch = null;
    return taken;
  }

  private <T extends @Nullable Object> T executeUntracked(List<Execution> batch, Call<T> call)
      throws SQLException {
    Dialect dialect = Dialect.of(String.valueOf(connection.getMetaData().getDatabaseProductName()));
    for (Execution execution : batch) {
      Plan plan = new Plan(execution.sql(), dialect, Schema.UNKNOWN);
      wroteUntracked |= plan.reach == FunctionEffects.WRITES_ANYTHING;
      isUnclear |= !plan.control.isEmpty();
      isolation.note(plan);
    }
    boolean inTransaction = inTransaction();
    begun = inTransaction ? 0 : NOT_BEGUN;
    return committing(!inTransaction, call);
  }

  private Plan plan(String sql, boolean inTransaction) {
    Schemas all = requireNonNull(schemas);
    Plans plans = changesSchema ? all.unknown : all.current();
    Plan plan = (plans == null ? all.unknown : plans).of(sql);

    // A query before SET TRANSACTION would make that fail.
    if (!plan.usesSchema || changesSchema || plan.setsIsolation || all.dialect == Dialect.OTHER) {
      return plan;
    }
    if (plans == null || all.isDue()) {
      plans = read(inTransaction, plans == null ? plan.missing : Set.of());
      plan = plans.of(sql);
    }
    if (plan.reach != FunctionEffects.NOTHING && all.mayFind(plans, plan.missing)) {
      plan = read(inTransaction, plan.missing).of(sql);
    }
    return plan;
  }

  private Plans read(boolean inTransaction, Set<String> wanted) {
    Schemas all = requireNonNull(schemas);
    long now = requireNonNull(tracker).now();
    // A snapshot may show the catalogue as it was before DDL that its statements feel.
    boolean isBehind = begun < now && all.sawDdlSince(begun) && isolation.readsSnapshot();
    return isBehind || (isUnclear && all.dialect == Dialect.POSTGRES)
        ? all.unknown
        : all.read(connection, inTransaction, now, wanted);
  }

  private void reachFurther(Plan plan, boolean inLoad, boolean inTransaction) throws SQLException {
    boolean writes =
        plan.reach == FunctionEffects.WRITES_ANYTHING
            && !(inTransaction
                && !begunByText
                && !isUnclear
                && requireNonNull(schemas).dialect == Dialect.POSTGRES
                && connection.isReadOnly());
    if (writes) {
      writes().writeEverything();
    }
    if (plan.changesSchema) {
      changesSchema = true;
      Schemas.noteDdl(writes());
    }
    if ((writes || inLoad) && plan.isNews()) {
      database.warnOfDoubt(plan, writes);
    }
  }

  /** Runs a text with statements that begin or end transactions. */
  private <T extends @Nullable Object> T control(
      List<Command> commands, boolean isAlone, Call<T> call) throws SQLException {
    Command last = commands.get(commands.size() - 1);
    if (isAlone && last == Command.ROLLBACK) {
      return rollingBack(call);
    } else if (isAlone && last == Command.COMMIT) {
      return committing(true, call);
    }
    // A text that fails may have stopped anywhere, and writes may follow its last COMMIT.
    boolean wasUnclear = isUnclear;
    isUnclear = true;
    begun = Math.min(begun, requireNonNull(tracker).now());
    T result = committing(false, call);
    isUnclear = wasUnclear || commands.contains(Command.OTHER_CONTROL);
    begunByText = last == Command.BEGIN;
    if (!inTransaction()) {
      ended();
    }
    return result;
  }

  /**
   * Runs what may commit.
   *
   * @param ends whether no transaction is open once it has succeeded
   */
  private <T extends @Nullable Object> T committing(boolean ends, Call<T> call)
      throws SQLException {
    Change pending = change;
    TierException untold = pending == null ? null : pending.beforeCommit();
    if (untold != null && database.refusesUntoldWrites) {
      throw refuse(untold);
    }
    boolean inTransaction = begun != NOT_BEGUN;
    boolean succeeded = false;
    try {
      T result = call.run();
      succeeded = true;
      return result;
    } finally {
      if (pending != null && !pending.isEmpty()) {
        if (requireNonNull(schemas).version() != schemaVersion) {
          pending
              .writeEverything(); // A statement may have waited for DDL, and then met its trigger.
        }
        var unused = pending.afterPossibleCommit();
      }
      if (wroteUntracked) {
        database.committedUntracked();
      }
      if (ends && (succeeded || !inTransaction)) {
        ended();
      }
    }
  }

  private SQLException refuse(TierException untold) {
    SQLException refusal =
        new SQLTransientConnectionException(
            "The write was refused and rolled back, since the other nodes cannot be told of it: "
                + untold.getMessage(),
            UNAVAILABLE,
            untold);
    try {
      if (!connection.getAutoCommit()) {
        connection.rollback();
      } else if (begunByText || isUnclear) {
        try (var statement = connection.createStatement()) {
          statement.execute("rollback");
        }
      }
      ended();
    } catch (SQLException failure) {
      refusal.addSuppressed(failure);
      var unused = requireNonNull(change).afterPossibleCommit();
    }
    return refusal;
  }

  private <T extends @Nullable Object> T rollingBack(Call<T> call) throws SQLException {
    if (isExposed) {
      return committing(true, call);
    }
    T result = call.run();
    ended();
    return result;
  }

  private void ended() {
    if (change != null) {
      change.discard();
    }
    begun = isUnclear ? Math.min(begun, tracker == null ? 0 : tracker.now()) : NOT_BEGUN;
    begunByText = false;
    changesSchema = false;
    wroteUntracked = false;
  }

  private static Call<Boolean> call(Step step) {
    return () -> {
      step.run();
      return true;
    };
  }

  private void commitWith(boolean ends, Step step) throws SQLException {
    if (isExposed) {
      useExposed(null);
    }
    committing(ends, call(step));
  }

  public void commit() throws SQLException {
    commitWith(true, connection::commit);
  }

  public void rollback() throws SQLException {
    if (isExposed) {
      useExposed(null);
    }
    rollingBack(call(connection::rollback));
  }

  public void setAutoCommit(boolean on) throws SQLException {
    if (on && !connection.getAutoCommit()) {
      commitWith(true, () -> connection.setAutoCommit(true));
    } else {
      connection.setAutoCommit(on);
    }
  }

  /** H2 commits first. */
  public void setIsolation(int level) throws SQLException {
    commitWith(false, () -> connection.setTransactionIsolation(level));
    isolation.set(level);
  }

  /** Some pools and drivers commit what is open, and others roll it back. */
  public void close(Step close) throws SQLException {
    if ((change == null || change.isEmpty()) && !isExposed && !wroteUntracked) {
      close.run();
      return;
    } else if (isExposed) {
      useExposed(null);
    } else if (change != null && !change.isEmpty() && !isUnclear) {
      database.warnOnce(
          "A connection was closed with writes that it had not committed. If something else commits them later, as JTA does, values can be cached that are older than that commit");
    }
    boolean[] closed = {false};
    try {
      committing(
          true,
          call(
              () -> {
                closed[0] = true;
                close.run();
              }));
    } finally {
      isExposed = false;
      ended();
      if (!closed[0]) {
        close.run();
      }
    }
  }

  /** Runs a write through the result of a query. */
  public void writeResult(String sql, Step step) throws SQLException {
    boolean inTransaction = inTransaction();
    if (isTracking()) {
      plan(sql, inTransaction).writeResult(writes());
    } else {
      wroteUntracked = true;
    }
    if (inTransaction && !isUnclear) {
      step.run();
    } else {
      committing(!inTransaction, call(step));
    }
  }

  /** Says that the application has got hold of an object of the driver's that can run anything. */
  public void expose(String how) throws SQLException {
    database.warnOnce(
        "A connection invalidates all that was read from the database, at each commit and as it is closed, since "
            + how
            + " gives access to the driver");
    isExposed = true;
    isUnclear = true;
    Load load = isTracking() ? requireNonNull(tracker).currentLoad() : null;
    begun = Math.min(begun, tracker == null ? 0 : tracker.now());
    useExposed(load);
    if (change != null && connection.getAutoCommit() && !begunByText) {
      // A write may commit at any time now, and the node may die after it.
      TierException untold = change.beforeCommit();
      if (untold != null && database.refusesUntoldWrites) {
        throw refuse(untold);
      }
    }
  }

  private void useExposed(@Nullable Load load) {
    if (schemas == null) {
      wroteUntracked = true;
    } else {
      writes().writeEverything();
    }
    if (load != null) {
      load.readAnything();
    }
  }
}
