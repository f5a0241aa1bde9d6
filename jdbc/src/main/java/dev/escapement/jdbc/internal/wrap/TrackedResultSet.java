package dev.escapement.jdbc.internal.wrap;

import dev.escapement.jdbc.internal.plan.ResultWatch;
import java.lang.invoke.MethodHandle;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** A result, which shows its rows to a watch, and may write. */
abstract class TrackedResultSet extends Wrapper<ResultSet> implements ResultSet {
  private static final MethodHandle CONSTRUCTOR =
      Forwarding.complete(TrackedResultSet.class, ResultSet.class);

  private final TrackedStatement statement;
  private final String sql;
  private @Nullable ResultWatch watch;

  TrackedResultSet(
      ResultSet target, TrackedStatement statement, String sql, @Nullable ResultWatch watch) {
    super(target, statement.transactions);
    this.statement = statement;
    this.sql = sql;
    this.watch = watch;
  }

  static TrackedResultSet of(
      ResultSet target, TrackedStatement statement, String sql, @Nullable ResultWatch watch) {
    try {
      return (TrackedResultSet) CONSTRUCTOR.invokeExact(target, statement, sql, watch);
    } catch (Throwable failure) {
      throw Forwarding.unchecked(failure);
    }
  }

  final void stopWatching() {
    if (watch != null) {
      watch.settle();
      watch = null;
    }
  }

  @Override
  final void unwrapped() {
    stopWatching();
  }

  @Override
  public boolean next() throws SQLException {
    boolean hasRow = target.next();
    if (watch != null && !watch.next(target, hasRow)) {
      watch = null;
    }
    return hasRow;
  }

  @Override
  public void close() throws SQLException {
    stopWatching();
    target.close();
  }

  @Override
  public Statement getStatement() throws SQLException {
    var unused = target.getStatement(); // It throws if this is closed.
    return statement;
  }

  @Override
  public void insertRow() throws SQLException {
    transactions.writeResult(sql, target::insertRow);
  }

  @Override
  public void updateRow() throws SQLException {
    transactions.writeResult(sql, target::updateRow);
  }

  @Override
  public void deleteRow() throws SQLException {
    transactions.writeResult(sql, target::deleteRow);
  }
}
