package dev.escapement.internal.config;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** An object of another provider's, whose classes we do not depend on. */
record ForeignObject(@Nullable Object value) {
  /** Says whether the object is of a class, or of a subclass of it. */
  boolean is(String className) {
    for (Class<?> type = value == null ? null : value.getClass();
        type != null;
        type = type.getSuperclass()) {
      if (type.getName().equals(className)) {
        return true;
      }
    }
    return false;
  }

  String className() {
    return value == null ? "null" : value.getClass().getName();
  }

  @SuppressWarnings({
    "unchecked",
    "TypeParameterUnusedInFormals"
  }) // The caller knows the other API.
  <T> T get() {
    return (T) requireNonNull(value);
  }

  ForeignObject call(String name, @Nullable Object... arguments) {
    return call(method(name, arguments.length), arguments);
  }

  /** Passes on an unchecked exception of the method as it is. */
  ForeignObject call(Method method, @Nullable Object... arguments) {
    try {
      return new ForeignObject(method.invoke(value, arguments));
    } catch (ReflectiveOperationException failure) {
      throw failure.getCause() instanceof RuntimeException thrown
          ? thrown
          : new CacheException("Cannot call " + method, failure);
    }
  }

  /** Prefers the method of an interface, which needs no open module, to that of a class. */
  Method method(String name, int parameters) {
    List<Class<?>> types = new ArrayList<>();
    for (Class<?> type = get().getClass(); type != null; type = type.getSuperclass()) {
      types.addAll(0, List.of(type.getInterfaces()));
      types.add(type);
    }
    return types.stream()
        .flatMap(
            type -> Stream.of(type.isInterface() ? type.getMethods() : type.getDeclaredMethods()))
        .filter(each -> each.getName().equals(name) && each.getParameterCount() == parameters)
        .filter(Method::trySetAccessible)
        .findFirst()
        .orElseThrow(
            () ->
                new CacheException(
                    "Cannot read this version of "
                        + className()
                        + ", which offers no method "
                        + name));
  }
}
