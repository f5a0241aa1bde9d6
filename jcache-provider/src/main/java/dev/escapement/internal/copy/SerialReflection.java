package dev.escapement.internal.copy;

import static java.lang.invoke.MethodType.methodType;
import static java.util.Objects.requireNonNull;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodHandles.Lookup;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import org.jspecify.annotations.Nullable;

/**
 * What the JDK offers to serialization libraries in {@code sun.reflect.ReflectionFactory}. It needs
 * no option and prints no warning. It is called by reflection, since javac warns of its name.
 */
public final class SerialReflection {
  private SerialReflection() {}

  /** Returns a constructor that makes a {@code type}, but runs only that of one of its bases. */
  public static Constructor<?> constructor(Class<?> type, Constructor<?> toRun) {
    return (Constructor<?>)
        requireNonNull(
            call(
                "newConstructorForSerialization",
                new Class<?>[] {Class.class, Constructor.class},
                type,
                toRun));
  }

  /**
   * Returns a handle that reads a field, even if its module is closed. {@code Unsafe} could do that
   * too, but prints a warning from JDK 24 on. It serves only to measure objects, never to copy one.
   */
  static MethodHandle getter(Field field) throws ReflectiveOperationException {
    Lookup lookup =
        field.trySetAccessible()
            ? MethodHandles.lookup()
            : (Lookup)
                constructor(Lookup.class, Lookup.class.getDeclaredConstructor(Class.class))
                    .newInstance(field.getDeclaringClass());
    return lookup.unreflectGetter(field).asType(methodType(Object.class, Object.class));
  }

  /** Returns the method of that name which Java serialization would call, such as readResolve. */
  static @Nullable MethodHandle hook(Class<?> type, String name) {
    return (MethodHandle) call(name + "ForSerialization", new Class<?>[] {Class.class}, type);
  }

  private static @Nullable Object call(String name, Class<?>[] types, Object... arguments) {
    try {
      Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
      return factory
          .getMethod(name, types)
          .invoke(factory.getMethod("getReflectionFactory").invoke(null), arguments);
    } catch (ClassNotFoundException missing) {
      throw new LinkageError("this Java runtime lacks the module jdk.unsupported", missing);
    } catch (ReflectiveOperationException failure) {
      throw new LinkageError(String.valueOf(failure.getCause()), failure);
    }
  }
}
