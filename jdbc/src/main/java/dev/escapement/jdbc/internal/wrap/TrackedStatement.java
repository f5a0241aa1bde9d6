package dev.escapement.jdbc.internal.wrap;

import dev.escapement.jdbc.internal.plan.Parameters;
import dev.escapement.jdbc.internal.plan.ResultWatch;
import dev.escapement.jdbc.internal.track.Execution;
import dev.escapement.jdbc.internal.track.Transactions.Call;
import java.lang.invoke.MethodHandle;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A statement that runs through its connection's transactions. */
abstract class TrackedStatement extends Wrapper<Statement> implements Statement {
  private static final MethodHandle CONSTRUCTOR =
      Forwarding.complete(TrackedStatement.class, Statement.class);

  final List<Execution> batch = new ArrayList<>(0);
  private final TrackedConnection connection;

  private String lastSql = "";
  private @Nullable ResultWatch watch;
  private @Nullable TrackedResultSet result;
  private boolean limitsRows;
  private boolean cutsValues;

  TrackedStatement(Statement target, TrackedConnection connection) {
    super(target, connection.transactions);
    this.connection = connection;
  }

  static Statement of(Statement target, TrackedConnection connection) {
    try {
      return (TrackedStatement) CONSTRUCTOR.invokeExact(target, connection);
    } catch (Throwable failure) {
      throw Forwarding.unchecked(failure);
    }
  }

  final <R extends @Nullable Object> R run(String sql, Parameters parameters, Call<R> call)
      throws SQLException {
    if (sql == null) {
      throw new SQLException("The SQL text is null");
    }
    lastSql = sql;
    watch = null;
    R outcome = transactions.execute(sql, parameters, !limitsRows && !cutsValues, call);
    watch = transactions.takeWatch();
    return outcome;
  }

  private <R extends @Nullable Object> R run(String sql, Call<R> call) throws SQLException {
    return run(sql, Parameters.UNKNOWN, call);
  }

  /** Returns the one wrapper of a result. */
  final @Nullable ResultSet wrap(@Nullable ResultSet inner) throws SQLException {
    if (inner == null) {
      return null;
    }
    if (result == null || result.target != inner) {
      if (result != null) {
        result.stopWatching(); // The pool may have wrapped the same rows anew.
      }
      // A result that scrolls may skip rows.
      boolean watched = watch != null && inner.getType() == ResultSet.TYPE_FORWARD_ONLY;
      result = TrackedResultSet.of(inner, this, lastSql, watched ? watch : null);
      watch = null;
    }
    return result;
  }

  private <R> R runBatch(Call<R> call) throws SQLException {
    try {
      return transactions.executeBatch(batch, call);
    } catch (SQLException failure) {
      // After a refusal the driver still has the batch, and after a failure it may.
      try {
        target.clearBatch();
      } catch (SQLException closed) {
        failure.addSuppressed(closed);
      }
      throw failure;
    } finally {
      batch.clear();
    }
  }

  @Override
  public @Nullable ResultSet executeQuery(String sql) throws SQLException {
    return wrap(run(sql, () -> target.executeQuery(sql)));
  }

  @Override
  public boolean execute(String sql) throws SQLException {
    return run(sql, () -> target.execute(sql));
  }

  @Override
  public boolean execute(String sql, int generatedKeys) throws SQLException {
    return run(sql, () -> target.execute(sql, generatedKeys));
  }

  @Override
  public boolean execute(String sql, int[] columns) throws SQLException {
    return run(sql, () -> target.execute(sql, columns));
  }

  @Override
  public boolean execute(String sql, String[] columns) throws SQLException {
    return run(sql, () -> target.execute(sql, columns));
  }

  @Override
  public int executeUpdate(String sql) throws SQLException {
    return run(sql, () -> target.executeUpdate(sql));
  }

  @Override
  public int executeUpdate(String sql, int generatedKeys) throws SQLException {
    return run(sql, () -> target.executeUpdate(sql, generatedKeys));
  }

  @Override
  public int executeUpdate(String sql, int[] columns) throws SQLException {
    return run(sql, () -> target.executeUpdate(sql, columns));
  }

  @Override
  public int executeUpdate(String sql, String[] columns) throws SQLException {
    return run(sql, () -> target.executeUpdate(sql, columns));
  }

  @Override
  public long executeLargeUpdate(String sql) throws SQLException {
    return run(sql, () -> target.executeLargeUpdate(sql));
  }

  @Override
  public long executeLargeUpdate(String sql, int generatedKeys) throws SQLException {
    return run(sql, () -> target.executeLargeUpdate(sql, generatedKeys));
  }

  @Override
  public long executeLargeUpdate(String sql, int[] columns) throws SQLException {
    return run(sql, () -> target.executeLargeUpdate(sql, columns));
  }

  @Override
  public long executeLargeUpdate(String sql, String[] columns) throws SQLException {
    return run(sql, () -> target.executeLargeUpdate(sql, columns));
  }

  @Override
  public void addBatch(String sql) throws SQLException {
    target.addBatch(sql);
    batch.add(new Execution(sql, Parameters.UNKNOWN));
  }

  @Override
  public void clearBatch() throws SQLException {
    target.clearBatch();
    batch.clear();
  }

  @Override
  public int[] executeBatch() throws SQLException {
    return runBatch(target::executeBatch);
  }

  @Override
  public long[] executeLargeBatch() throws SQLException {
    return runBatch(target::executeLargeBatch);
  }

  @Override
  public void setMaxRows(int most) throws SQLException {
    target.setMaxRows(most);
    limitsRows = most > 0;
  }

  @Override
  public void setLargeMaxRows(long most) throws SQLException {
    target.setLargeMaxRows(most);
    limitsRows = most > 0;
  }

  @Override
  public void setMaxFieldSize(int most) throws SQLException {
    target.setMaxFieldSize(most);
    cutsValues = most > 0;
  }

  @Override
  public @Nullable ResultSet getResultSet() throws SQLException {
    return wrap(target.getResultSet());
  }

  @Override
  public @Nullable ResultSet getGeneratedKeys() throws SQLException {
    ResultSet keys = target.getGeneratedKeys();
    return keys == null ? null : TrackedResultSet.of(keys, this, lastSql, null);
  }

  @Override
  public Connection getConnection() throws SQLException {
    var unused = target.getConnection(); // It throws if this is closed.
    return connection;
  }
}
