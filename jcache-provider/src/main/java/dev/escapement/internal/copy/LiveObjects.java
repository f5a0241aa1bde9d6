package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.io.Serializable;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Recognizes objects that stand for something outside themselves, which no copy of them would. */
final class LiveObjects {
  private static final List<String> LAZY_PROXY = List.of("org.hibernate.proxy.HibernateProxy");
  private static final List<String> LAZY_COLLECTION =
      List.of("org.hibernate.collection.spi.PersistentCollection");

  private LiveObjects() {}

  /** Says whether a class is that of a thread, a connection, a stream or the like. */
  static boolean isLive(Class<?> type) {
    return Thread.class.isAssignableFrom(type)
        || ClassLoader.class.isAssignableFrom(type)
        || (!type.isRecord()
            && !Layout.isSerializable(type)
            && (AutoCloseable.class.isAssignableFrom(type)
                || Executor.class.isAssignableFrom(type)));
  }

  /** Says whether only the single object can tell if it is live. */
  static boolean mayBeLazy(Class<?> type) {
    return Proxy.isProxyClass(type)
        || Layout.descendsFrom(type, LAZY_PROXY)
        || Layout.descendsFrom(type, LAZY_COLLECTION);
  }

  /** Says whether an object can be read field by field without loading or touching anything. */
  static boolean isPlainData(Object object) {
    Class<?> type = object.getClass();
    return !isLive(type)
        && (!mayBeLazy(type) || (isLazyCollection(type) && laziness(object) == null));
  }

  static boolean isLazyCollection(Class<?> type) {
    return Layout.descendsFrom(type, LAZY_COLLECTION);
  }

  /** Returns why an object of a class that {@link #mayBeLazy} cannot be copied, or null. */
  static @Nullable String laziness(Object object) {
    Class<?> type = object.getClass();
    if (Proxy.isProxyClass(type)) {
      return Proxy.getInvocationHandler(object) instanceof Serializable
          ? null
          : "is a proxy for "
              + List.of(type.getInterfaces()).stream().map(Class::getName).toList()
              + ", which cannot be copied; store the data behind it";
    }
    try {
      boolean loaded =
          Layout.descendsFrom(type, LAZY_PROXY)
              ? !(Boolean) ask(ask(object, "getHibernateLazyInitializer"), "isUninitialized")
              : (Boolean) ask(object, "wasInitialized");
      return loaded
          ? null
          : "is a lazy proxy that has not been loaded ("
              + type.getName()
              + "); fetch it first, or call Hibernate.initialize";
    } catch (ReflectiveOperationException unknown) {
      return "is a lazy proxy that does not tell if it is loaded (" + unknown + ")";
    }
  }

  private static Object ask(Object object, String method) throws ReflectiveOperationException {
    return requireNonNull(object.getClass().getMethod(method).invoke(object));
  }
}
