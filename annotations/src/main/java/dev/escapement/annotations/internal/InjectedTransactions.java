package dev.escapement.annotations.internal;

import dev.escapement.internal.method.Caller;
import java.io.Serializable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * The fields in which a class keeps a {@code UserTransaction}, a {@code TransactionManager} or a
 * provider of one. Jakarta Transactions has no listener for a {@code begin()}, Guice cannot
 * intercept an instance that it is given, and CDI cannot decorate a product or a resource. So each
 * such field gets a proxy that tells the cached methods.
 */
public final class InjectedTransactions {
  private static final Set<String> BEGINNERS =
      Set.of("jakarta.transaction.UserTransaction", "jakarta.transaction.TransactionManager");
  private static final Set<String> PROVIDERS =
      Set.of(
          "jakarta.inject.Provider",
          "jakarta.enterprise.inject.Instance",
          "com.google.inject.Provider");

  private final List<Field> fields;

  private InjectedTransactions(List<Field> fields) {
    this.fields = fields;
  }

  /** Returns null if a class has no such field. */
  public static @Nullable InjectedTransactions of(Class<?> type) {
    List<Field> fields = new ArrayList<>();
    try {
      for (Class<?> each = type;
          each != null && each != Object.class && !each.isRecord();
          each = each.getSuperclass()) {
        for (Field field : each.getDeclaredFields()) {
          if (canBegin(field) && isInjectable(field, type) && field.trySetAccessible()) {
            fields.add(field);
          }
        }
      }
    } catch (LinkageError | TypeNotPresentException incomplete) {
      // The container decides what becomes of a class whose libraries are missing.
    }
    return fields.isEmpty() ? null : new InjectedTransactions(fields);
  }

  private static boolean canBegin(Field field) {
    Type held =
        PROVIDERS.contains(field.getType().getName())
                && field.getGenericType() instanceof ParameterizedType provider
            ? provider.getActualTypeArguments()[0]
            : field.getType();
    return BEGINNERS.contains(held.getTypeName());
  }

  private static boolean isInjectable(Field field, Class<?> bean) {
    int modifiers = field.getModifiers();
    return !Modifier.isStatic(modifiers)
        && (!Modifier.isFinal(modifiers)
            || Stream.of(bean.getDeclaredConstructors())
                .anyMatch(each -> List.of(each.getParameterTypes()).contains(field.getType())));
  }

  /** Takes an instance that has been injected, before others use it. */
  public void watch(Object bean) {
    try {
      for (Field field : fields) {
        Object held = field.get(bean);
        if (held != null) {
          field.set(bean, watched(held));
        }
      }
    } catch (IllegalAccessException refused) {
      throw new CacheException(
          "The transactions of " + bean.getClass().getName() + " cannot be followed", refused);
    }
  }

  private static Object watched(Object target) {
    if (unwatched(target) != target) {
      return target;
    }
    Set<Class<?>> interfaces = new LinkedHashSet<>();
    addInterfaces(target.getClass(), interfaces);
    return Proxy.newProxyInstance(
        target.getClass().getClassLoader(), interfaces.toArray(Class<?>[]::new), new Watch(target));
  }

  private static void addInterfaces(Class<?> type, Set<Class<?>> found) {
    if (type.isInterface() && Modifier.isPublic(type.getModifiers()) && !type.isSealed()) {
      found.add(type);
    }
    Stream.concat(Stream.of(type.getInterfaces()), Stream.ofNullable(type.getSuperclass()))
        .forEach(parent -> addInterfaces(parent, found));
  }

  private static @Nullable Object unwatched(@Nullable Object value) {
    return value instanceof Proxy && Proxy.getInvocationHandler(value) instanceof Watch watch
        ? watch.target
        : value;
  }

  /** It is as serializable as its target, which a passivating bean needs. */
  private record Watch(Object target) implements InvocationHandler, Serializable {
    @Override
    public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] arguments)
        throws Throwable {
      Object result;
      try {
        result =
            method.invoke(
                target,
                arguments == null
                    ? new Object[0]
                    : Stream.of(arguments).map(InjectedTransactions::unwatched).toArray());
      } catch (InvocationTargetException failure) {
        throw Objects.requireNonNull(failure.getCause());
      }
      if (method.getName().equals("begin")) {
        Caller.lookForTransaction();
      }
      return method.getName().equals("get") && result != null ? watched(result) : result;
    }
  }
}
