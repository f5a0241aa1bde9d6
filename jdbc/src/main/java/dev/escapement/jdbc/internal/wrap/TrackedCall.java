package dev.escapement.jdbc.internal.wrap;

import java.lang.invoke.MethodHandle;
import java.sql.CallableStatement;

/** A call, whose parameters may be set by name, and so are not known. */
abstract class TrackedCall extends TrackedPreparedStatement implements CallableStatement {
  private static final MethodHandle CONSTRUCTOR =
      Forwarding.complete(TrackedCall.class, CallableStatement.class);

  TrackedCall(CallableStatement target, TrackedConnection connection, String sql) {
    super(target, connection, sql);
    unwrapped();
  }

  static CallableStatement of(CallableStatement target, TrackedConnection connection, String sql) {
    try {
      return (TrackedCall) CONSTRUCTOR.invokeExact(target, connection, sql);
    } catch (Throwable failure) {
      throw Forwarding.unchecked(failure);
    }
  }
}
