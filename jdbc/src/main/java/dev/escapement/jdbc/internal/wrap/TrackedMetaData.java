package dev.escapement.jdbc.internal.wrap;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** Keeps a connection's metadata, and its results, from handing out the driver's connection. */
final class TrackedMetaData extends Wrapper<java.sql.Wrapper> implements InvocationHandler {
  private final TrackedConnection connection;

  private TrackedMetaData(java.sql.Wrapper target, TrackedConnection connection) {
    super(target, connection.transactions);
    this.connection = connection;
  }

  static DatabaseMetaData of(DatabaseMetaData target, TrackedConnection connection) {
    return proxy(DatabaseMetaData.class, target, connection);
  }

  private static <T extends java.sql.Wrapper> T proxy(
      Class<T> type, T target, TrackedConnection connection) {
    return type.cast(
        Proxy.newProxyInstance(
            TrackedMetaData.class.getClassLoader(),
            new Class<?>[] {type},
            new TrackedMetaData(target, connection)));
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
    return switch (method.getName()) {
      case "getConnection" -> connection;
      case "equals" -> proxy == arguments[0];
      case "unwrap" ->
          ((Class<?>) arguments[0]).isInstance(proxy) ? proxy : unwrap((Class<?>) arguments[0]);
      default -> forward(method, arguments);
    };
  }

  private @Nullable Object forward(Method method, Object[] arguments) throws Throwable {
    try {
      Object result = method.invoke(target, arguments);
      if (result instanceof Statement statement) {
        return TrackedStatement.of(statement, connection);
      }
      return result instanceof ResultSet rows ? proxy(ResultSet.class, rows, connection) : result;
    } catch (InvocationTargetException failure) {
      throw failure.getCause();
    }
  }
}
