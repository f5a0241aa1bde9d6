package dev.escapement.jdbc.internal.wrap;

import dev.escapement.internal.core.Extent;
import dev.escapement.jdbc.internal.plan.Parameters;
import dev.escapement.jdbc.internal.track.Execution;
import java.lang.invoke.MethodHandle;
import java.math.BigDecimal;
import java.sql.Array;
import java.sql.Date;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.sql.Types;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.Calendar;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A prepared statement, which remembers those of its parameters that could be keys. */
abstract class TrackedPreparedStatement extends TrackedStatement implements PreparedStatement {
  private static final MethodHandle CONSTRUCTOR =
      Forwarding.complete(TrackedPreparedStatement.class, PreparedStatement.class);

  /** The rest of a larger batch counts as one run whose parameters include all of theirs. */
  private static final int MOST_IN_BATCH = 256;

  private final PreparedStatement prepared;
  private final String sql;
  private final Parameters parameters = new Parameters();
  private boolean knowsParameters = true;

  TrackedPreparedStatement(PreparedStatement target, TrackedConnection connection, String sql) {
    super(target, connection);
    prepared = target;
    this.sql = sql;
  }

  static PreparedStatement of(PreparedStatement target, TrackedConnection connection, String sql) {
    try {
      return (TrackedPreparedStatement) CONSTRUCTOR.invokeExact(target, connection, sql);
    } catch (Throwable failure) {
      throw Forwarding.unchecked(failure);
    }
  }

  /** The setters that are not written here call this. */
  final Object targetOfParameter(int index) {
    parameters.set(index, null);
    return target;
  }

  @Override
  final void unwrapped() {
    knowsParameters = false;
  }

  private Parameters parameters() {
    return knowsParameters ? parameters : Parameters.UNKNOWN;
  }

  private void note(int index, @Nullable Object value) {
    parameters.set(index, value == null ? Parameters.NULL : value);
  }

  @Override
  public void setByte(int index, byte value) throws SQLException {
    prepared.setByte(index, value);
    note(index, value);
  }

  @Override
  public void setShort(int index, short value) throws SQLException {
    prepared.setShort(index, value);
    note(index, value);
  }

  @Override
  public void setInt(int index, int value) throws SQLException {
    prepared.setInt(index, value);
    note(index, value);
  }

  @Override
  public void setLong(int index, long value) throws SQLException {
    prepared.setLong(index, value);
    note(index, value);
  }

  @Override
  public void setBigDecimal(int index, @Nullable BigDecimal value) throws SQLException {
    prepared.setBigDecimal(index, value);
    note(index, value);
  }

  @Override
  public void setString(int index, @Nullable String value) throws SQLException {
    prepared.setString(index, value);
    note(index, value);
  }

  @Override
  public void setNString(int index, @Nullable String value) throws SQLException {
    prepared.setNString(index, value);
    note(index, value);
  }

  @Override
  public void setObject(int index, @Nullable Object value) throws SQLException {
    prepared.setObject(index, value);
    note(index, value);
  }

  @Override
  public void setDate(int index, @Nullable Date value) throws SQLException {
    prepared.setDate(index, value);
    note(index, value);
  }

  @Override
  public void setTimestamp(int index, @Nullable Timestamp value) throws SQLException {
    prepared.setTimestamp(index, value);
    note(index, value);
  }

  @Override
  public void setTimestamp(int index, @Nullable Timestamp value, @Nullable Calendar calendar)
      throws SQLException {
    prepared.setTimestamp(index, value, calendar);
    note(
        index,
        value != null && calendar != null
            ? Extent.of(value.getTime() / 1000, calendar.getTimeZone())
            : value);
  }

  @Override
  public void setArray(int index, @Nullable Array value) throws SQLException {
    prepared.setArray(index, value);
    note(index, value);
  }

  @Override
  public void setNull(int index, int type) throws SQLException {
    prepared.setNull(index, type);
    note(index, null);
  }

  @Override
  public void setObject(int index, @Nullable Object value, int type) throws SQLException {
    prepared.setObject(index, value, type);
    boolean unconverted =
        switch (type) {
          case Types.BIGINT -> value instanceof Long || value instanceof Integer;
          case Types.INTEGER -> value instanceof Integer;
          case Types.VARCHAR, Types.NVARCHAR, Types.CHAR -> value instanceof String;
          case Types.TIMESTAMP -> value instanceof Timestamp || value instanceof LocalDateTime;
          case Types.TIMESTAMP_WITH_TIMEZONE ->
              value instanceof OffsetDateTime || value instanceof Instant;
          case Types.DATE -> value instanceof Date || value instanceof LocalDate;
          default -> value instanceof UUID || value instanceof Array;
        };
    if (value == null || unconverted) {
      note(index, value);
    } else {
      parameters.set(index, null);
    }
  }

  @Override
  public @Nullable ResultSet executeQuery() throws SQLException {
    return wrap(run(sql, parameters(), prepared::executeQuery));
  }

  @Override
  public boolean execute() throws SQLException {
    return run(sql, parameters(), prepared::execute);
  }

  @Override
  public int executeUpdate() throws SQLException {
    return run(sql, parameters(), prepared::executeUpdate);
  }

  @Override
  public long executeLargeUpdate() throws SQLException {
    return run(sql, parameters(), prepared::executeLargeUpdate);
  }

  @Override
  public void addBatch() throws SQLException {
    prepared.addBatch();
    if (batch.size() <= MOST_IN_BATCH) {
      batch.add(new Execution(sql, parameters().copy()));
    } else {
      batch.get(batch.size() - 1).parameters().include(parameters());
    }
  }
}
