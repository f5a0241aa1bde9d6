package dev.escapement.internal.copy;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Takes records apart and puts them together. It reads fields, since an accessor may hide what the
 * record really holds.
 */
final class Records {
  /*
   * The class values hold JDK types only. One of ours, kept by a class of a parent loader, would
   * keep our own loader for ever.
   */
  private static final ClassValue<List<Field>> FIELDS =
      new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
          return Arrays.stream(type.getRecordComponents()).map(Records::field).toList();
        }
      };

  /** The fields whose type leaves immutability open; empty if one of them cannot be read. */
  private static final ClassValue<Optional<List<Field>>> OPEN_FIELDS =
      new ClassValue<>() {
        @Override
        protected Optional<List<Field>> computeValue(Class<?> type) {
          List<Field> open =
              FIELDS.get(type).stream().filter(field -> !isClosed(field.getType(), 0)).toList();
          return Optional.of(open).filter(all -> all.stream().allMatch(Field::trySetAccessible));
        }
      };

  private static final int DEEPEST_TYPE = 4;

  private Records() {}

  private static Field field(RecordComponent component) {
    try {
      Field field = component.getDeclaringRecord().getDeclaredField(component.getName());
      field.trySetAccessible();
      return field;
    } catch (NoSuchFieldException impossible) {
      throw new LinkageError("No field for " + component, impossible);
    }
  }

  private static boolean isClosed(Class<?> type, int depth) {
    return Immutability.holdsOnlyAtoms(type)
        || (type.isRecord()
            && depth < DEEPEST_TYPE
            && FIELDS.get(type).stream().allMatch(field -> isClosed(field.getType(), depth + 1)));
  }

  /** Visits the components that may be mutable. Returns false if the module does not allow it. */
  static boolean forEachOpenPart(Object record, Consumer<@Nullable Object> visitor) {
    Optional<List<Field>> fields = OPEN_FIELDS.get(record.getClass());
    try {
      for (Field field : fields.orElse(List.of())) {
        visitor.accept(field.get(record));
      }
    } catch (IllegalAccessException closed) {
      return false;
    }
    return fields.isPresent();
  }

  static @Nullable Object[] components(Object record) throws IllegalAccessException {
    List<Field> fields = FIELDS.get(record.getClass());
    @Nullable Object[] components = new Object[fields.size()];
    for (int index = 0; index < components.length; index++) {
      components[index] = fields.get(index).get(record);
    }
    return components;
  }

  static Constructor<?> canonicalConstructor(Class<?> type) throws NoSuchMethodException {
    Constructor<?> constructor =
        type.getDeclaredConstructor(
            FIELDS.get(type).stream().map(Field::getType).toArray(Class<?>[]::new));
    constructor.trySetAccessible();
    return constructor;
  }
}
