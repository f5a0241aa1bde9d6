package dev.escapement.internal.serial;

import java.io.InvalidClassException;
import java.io.ObjectStreamClass;
import java.io.ObjectStreamField;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Compares the classes of one stream with this node's. Java serialization itself lets a record, or
 * a class with a fixed {@code serialVersionUID}, gain fields, and leaves those 0 or null.
 */
final class ClassShapes {
  private final Set<Class<?>> seen = new HashSet<>();

  /**
   * Takes each class as the stream describes it. The JDK's own see to their versions themselves.
   */
  void check(ObjectStreamClass stored, Class<?> type) throws InvalidClassException {
    ObjectStreamClass own = describe(type);
    if (own != null && seen.add(type) && !fieldsOf(stored).equals(fieldsOf(own))) {
      throw new InvalidClassException(
          type.getName(), "it has the fields " + fieldsOf(own) + ", but had " + fieldsOf(stored));
    }
  }

  /** Throws if a class has gained a base with fields. */
  void checkBases() throws InvalidClassException {
    for (Class<?> type : seen) {
      for (Class<?> base = type.getSuperclass(); base != null; base = base.getSuperclass()) {
        ObjectStreamClass own = describe(base);
        if (own != null && own.getFields().length > 0 && !seen.contains(base)) {
          throw new InvalidClassException(type.getName(), "it did not extend " + base.getName());
        }
      }
    }
  }

  private static @Nullable ObjectStreamClass describe(Class<?> type) {
    return JsonStyle.isUsers(type) && !type.isArray() ? ObjectStreamClass.lookup(type) : null;
  }

  private static List<String> fieldsOf(ObjectStreamClass description) {
    return Stream.of(description.getFields()).map(ObjectStreamField::toString).toList();
  }
}
