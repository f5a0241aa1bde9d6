package dev.escapement.jdbc.internal.track;

import dev.escapement.internal.core.DatabaseTracker.Load;
import dev.escapement.jdbc.internal.plan.Plan;
import dev.escapement.jdbc.internal.sql.Dialect;
import java.sql.Connection;
import java.sql.SQLException;

/**
 * Which state of the database a connection sees. To ask for its level may take a round trip, so
 * that is done only when the answer matters.
 */
final class Isolation {
  private static final int NOT_ASKED = -1;

  private final Connection connection;
  private int level = NOT_ASKED;

  /** SQL has set a level that the driver may not report, as MySQL's for one transaction. */
  private boolean setByText;

  private boolean seesOddState;

  Isolation(Connection connection) {
    this.connection = connection;
  }

  void set(int newLevel) {
    level = newLevel;
  }

  void note(Plan plan) {
    setByText |= plan.setsIsolation;
    seesOddState |= plan.setsOddIsolation;
  }

  boolean readsSnapshot() {
    return setByText || level() > Connection.TRANSACTION_READ_COMMITTED;
  }

  private int level() {
    if (level == NOT_ASKED) {
      try {
        level = connection.getTransactionIsolation();
      } catch (SQLException unknown) {
        return Integer.MAX_VALUE;
      }
    }
    return level;
  }

  /** Takes the time at which the transaction began, or the greatest one outside a transaction. */
  void apply(Load load, Dialect dialect, long begun) {
    // PostgreSQL never shows what is not committed.
    if (seesOddState
        || (dialect != Dialect.POSTGRES && level() == Connection.TRANSACTION_READ_UNCOMMITTED)) {
      load.keepPrivate();
    } else if (load.isNewerThan(begun) && readsSnapshot()) {
      load.readAsOf(begun);
    }
  }
}
