package dev.escapement.internal.copy;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.util.List;

/** Assigns the fields of one object to those of another, in code that the JVM compiles as one. */
final class FieldTransfer {
  private final MethodHandle handle;

  /** The fields must be accessible. */
  FieldTransfer(Class<?> type, List<Field> fields) throws IllegalAccessException {
    handle = join(type, fields).asType(methodType(void.class, Object.class, Object.class));
  }

  private static MethodHandle join(Class<?> type, List<Field> fields)
      throws IllegalAccessException {
    if (fields.size() > 1) {
      int half = fields.size() / 2;
      return MethodHandles.foldArguments(
          join(type, fields.subList(half, fields.size())), join(type, fields.subList(0, half)));
    } else if (fields.isEmpty()) {
      return MethodHandles.empty(methodType(void.class, type, type));
    }
    MethodHandles.Lookup lookup = MethodHandles.lookup();
    return MethodHandles.filterArguments(
            lookup.unreflectSetter(fields.get(0)), 1, lookup.unreflectGetter(fields.get(0)))
        .asType(methodType(void.class, type, type));
  }

  void assign(Object target, Object source) {
    try {
      handle.invokeExact(target, source);
    } catch (RuntimeException | Error failure) {
      throw failure;
    } catch (Throwable impossible) {
      throw new LinkageError("An assignment threw", impossible);
    }
  }
}
