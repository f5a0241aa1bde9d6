package dev.escapement.examples.jpashop;

import com.zaxxer.hikari.HikariDataSource;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;

/**
 * A pool that is below the tracking, and so sees the moments between a commit and its invalidation.
 * It counts statements, makes races likely, and lets its process die.
 */
class Pool extends HikariDataSource {
  enum Crash {
    NEVER,
    BEFORE_COMMIT,
    AFTER_COMMIT
  }

  static final ThreadLocal<int[]> STATEMENTS = ThreadLocal.withInitial(() -> new int[1]);
  static final ThreadLocal<Crash> CRASH = ThreadLocal.withInitial(() -> Crash.NEVER);

  @Override
  public Connection getConnection() throws SQLException {
    return (Connection) watch(Connection.class, super.getConnection());
  }

  private static Object watch(Class<?> type, Object target) {
    return Proxy.newProxyInstance(
        Pool.class.getClassLoader(),
        new Class<?>[] {type},
        (proxy, method, arguments) -> {
          try {
            return call(target, method, arguments);
          } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
          }
        });
  }

  private static Object call(Object target, Method method, Object[] arguments) throws Exception {
    String name = method.getName();
    boolean executes = name.startsWith("execute");
    boolean commits =
        name.equals("commit")
            || (name.equals("executeUpdate")
                && ((Statement) target).getConnection().getAutoCommit());
    if (commits) {
      pass(Crash.BEFORE_COMMIT);
    }
    Object result = method.invoke(target, arguments);
    if (commits) {
      pass(Crash.AFTER_COMMIT);
    } else if (executes) {
      hesitate();
    }
    STATEMENTS.get()[0] += executes ? 1 : 0;
    return result instanceof Statement ? watch(method.getReturnType(), result) : result;
  }

  private static void pass(Crash moment) {
    if (CRASH.get() == moment) {
      Runtime.getRuntime().halt(1);
    }
    hesitate();
  }

  /** Now and then lets the other threads get ahead. */
  static void hesitate() {
    if (ThreadLocalRandom.current().nextInt(6) == 0) {
      LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(4_000_000));
    }
  }
}
