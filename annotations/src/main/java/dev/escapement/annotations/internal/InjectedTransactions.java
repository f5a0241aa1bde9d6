package dev.escapement.annotations.internal;

import dev.escapement.internal.method.Caller;
import java.io.Serializable;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.util.ArrayList;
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
      if (type.isHidden() || type.isRecord() || isBeginner(type)) {
        return null; // The fields of the first two cannot be set, and a manager's are its own.
      }
      List<Class<?>> classes =
          Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass).toList();
      for (Class<?> each : classes) {
        for (Field field : each.getDeclaredFields()) {
          if (!Modifier.isStatic(field.getModifiers())
              && canBegin(field.getGenericType())
              && (isInjected(field) || classes.stream().anyMatch(InjectedTransactions::takesOne))
              && field.trySetAccessible()) {
            fields.add(field);
          }
        }
      }
    } catch (LinkageError | TypeNotPresentException incomplete) {
      // The container decides what becomes of a class whose libraries are missing.
    }
    return fields.isEmpty() ? null : new InjectedTransactions(fields);
  }

  private static boolean canBegin(Type type) {
    Type held =
        type instanceof ParameterizedType provider
                && PROVIDERS.contains(provider.getRawType().getTypeName())
            ? provider.getActualTypeArguments()[0]
            : type;
    return BEGINNERS.contains(held.getTypeName());
  }

  private static boolean isBeginner(Class<?> type) {
    return interfacesOf(type).anyMatch(InjectedTransactions::canBegin);
  }

  private static boolean isInjected(AnnotatedElement member) {
    return Stream.of(member.getAnnotations())
        .map(each -> each.annotationType().getSimpleName())
        .anyMatch(name -> name.equals("Inject") || name.equals("Resource"));
  }

  /** Says whether a constructor or an injected method is given one, which any field may keep. */
  private static boolean takesOne(Class<?> type) {
    return Stream.<Executable>concat(
            Stream.of(type.getDeclaredConstructors()),
            Stream.of(type.getDeclaredMethods()).filter(InjectedTransactions::isInjected))
        .flatMap(each -> Stream.of(each.getGenericParameterTypes()))
        .anyMatch(InjectedTransactions::canBegin);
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
    return Proxy.newProxyInstance(
        target.getClass().getClassLoader(),
        interfacesOf(target.getClass())
            .filter(each -> Modifier.isPublic(each.getModifiers()) && !each.isSealed())
            .distinct()
            .toArray(Class<?>[]::new),
        new Watch(target));
  }

  private static Stream<Class<?>> interfacesOf(Class<?> type) {
    return Stream.concat(
        type.isInterface() ? Stream.of(type) : Stream.empty(),
        Stream.concat(Stream.of(type.getInterfaces()), Stream.ofNullable(type.getSuperclass()))
            .flatMap(InjectedTransactions::interfacesOf));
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
      return method.getName().equals("get") && result != null && isBeginner(result.getClass())
          ? watched(result)
          : result;
    }
  }
}
