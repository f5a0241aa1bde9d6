package dev.escapement.jdbc.internal.wrap;

import dev.escapement.jdbc.internal.sql.Tokens;
import dev.escapement.jdbc.internal.track.Transactions;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.SQLException;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A JDBC object in front of the pool's. {@link Forwarding} adds the methods that only pass on. */
abstract class Wrapper<T extends java.sql.Wrapper> implements java.sql.Wrapper {
  /** The methods of drivers that set options, or make values. */
  private static final Pattern HARMLESS =
      Pattern.compile(
          "(get|is|set|has|have|supports|escape|cancel|add|register|create)(?!.*(API|Executor)$).*");

  private static final Set<String> OF_OBJECT = Tokens.words("equals hashCode toString");

  final T target;
  final Transactions transactions;

  Wrapper(T target, Transactions transactions) {
    this.target = target;
    this.transactions = transactions;
  }

  final Object target() {
    return target;
  }

  /** Hears that the application can now reach the target past this wrapper. */
  void unwrapped() {}

  @Override
  public boolean isWrapperFor(Class<?> type) throws SQLException {
    return type.isInstance(this)
        || type.isInstance(transactions)
        || type.isInstance(target)
        || target.isWrapperFor(type);
  }

  /**
   * Libraries unwrap for harmless reasons, so an interface of the driver's comes in a proxy that
   * notices anything else. Of a class, nothing more can be seen.
   */
  @Override
  public <U> U unwrap(Class<U> type) throws SQLException {
    if (type.isInstance(this)) {
      return type.cast(this);
    } else if (type.isInstance(transactions)) {
      return type.cast(transactions);
    }
    U inner = type.isInstance(target) ? type.cast(target) : target.unwrap(type);
    unwrapped();
    if (!type.isInterface()) {
      transactions.expose("unwrap(" + type.getName() + ")");
      return inner;
    }
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> invoke(inner, proxy, method, arguments)));
  }

  private @Nullable Object invoke(Object inner, Object proxy, Method method, Object[] arguments)
      throws Throwable {
    String name = method.getName();
    if (name.equals("equals") && method.getDeclaringClass() == Object.class) {
      return proxy == arguments[0];
    }
    boolean isOwn = method.getDeclaringClass().isInstance(this) && !OF_OBJECT.contains(name);
    boolean harmless =
        isOwn
            || OF_OBJECT.contains(name)
            || (HARMLESS.matcher(name).matches()
                && !java.sql.Wrapper.class.isAssignableFrom(method.getReturnType()));
    if (!harmless) {
      transactions.expose(method.getDeclaringClass().getSimpleName() + "." + name);
    }
    try {
      return method.invoke(isOwn ? this : inner, arguments);
    } catch (InvocationTargetException failure) {
      throw failure.getCause();
    }
  }

  @Override
  public String toString() {
    return target.toString();
  }
}
