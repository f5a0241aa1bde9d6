package dev.escapement.jdbc.internal.wrap;

import dev.escapement.jdbc.internal.track.Database;
import dev.escapement.jdbc.internal.track.Transactions;
import java.lang.invoke.MethodHandle;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.Executor;

/** A connection whose statements and commits are followed. */
public abstract class TrackedConnection extends Wrapper<Connection> implements Connection {
  private static final MethodHandle CONSTRUCTOR =
      Forwarding.complete(TrackedConnection.class, Connection.class);

  TrackedConnection(Connection target, Database database) {
    super(target, new Transactions(database, target));
  }

  public static Connection of(Connection target, Database database) {
    try {
      return (TrackedConnection) CONSTRUCTOR.invokeExact(target, database);
    } catch (Throwable failure) {
      throw Forwarding.unchecked(failure);
    }
  }

  @Override
  public Statement createStatement() throws SQLException {
    return TrackedStatement.of(target.createStatement(), this);
  }

  @Override
  public Statement createStatement(int type, int concurrency) throws SQLException {
    return TrackedStatement.of(target.createStatement(type, concurrency), this);
  }

  @Override
  public Statement createStatement(int type, int concurrency, int holdability) throws SQLException {
    return TrackedStatement.of(target.createStatement(type, concurrency, holdability), this);
  }

  @Override
  public PreparedStatement prepareStatement(String sql) throws SQLException {
    return TrackedPreparedStatement.of(target.prepareStatement(sql), this, sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int type, int concurrency)
      throws SQLException {
    return TrackedPreparedStatement.of(target.prepareStatement(sql, type, concurrency), this, sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int type, int concurrency, int holdability)
      throws SQLException {
    return TrackedPreparedStatement.of(
        target.prepareStatement(sql, type, concurrency, holdability), this, sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int generatedKeys) throws SQLException {
    return TrackedPreparedStatement.of(target.prepareStatement(sql, generatedKeys), this, sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int[] columns) throws SQLException {
    return TrackedPreparedStatement.of(target.prepareStatement(sql, columns), this, sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, String[] columns) throws SQLException {
    return TrackedPreparedStatement.of(target.prepareStatement(sql, columns), this, sql);
  }

  @Override
  public CallableStatement prepareCall(String sql) throws SQLException {
    return TrackedCall.of(target.prepareCall(sql), this, sql);
  }

  @Override
  public CallableStatement prepareCall(String sql, int type, int concurrency) throws SQLException {
    return TrackedCall.of(target.prepareCall(sql, type, concurrency), this, sql);
  }

  @Override
  public CallableStatement prepareCall(String sql, int type, int concurrency, int holdability)
      throws SQLException {
    return TrackedCall.of(target.prepareCall(sql, type, concurrency, holdability), this, sql);
  }

  @Override
  public DatabaseMetaData getMetaData() throws SQLException {
    return TrackedMetaData.of(target.getMetaData(), this);
  }

  @Override
  public void setAutoCommit(boolean on) throws SQLException {
    transactions.setAutoCommit(on);
  }

  @Override
  public void setTransactionIsolation(int level) throws SQLException {
    transactions.setIsolation(level);
  }

  @Override
  public void commit() throws SQLException {
    transactions.commit();
  }

  @Override
  public void rollback() throws SQLException {
    transactions.rollback();
  }

  @Override
  public void close() throws SQLException {
    transactions.close(target::close);
  }

  /** Another thread may be waiting for the database, so the abort comes first. */
  @Override
  public void abort(Executor executor) throws SQLException {
    target.abort(executor);
    transactions.close(() -> {});
  }
}
