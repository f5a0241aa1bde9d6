package dev.escapement.internal.copy;

import java.lang.reflect.Field;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** The {@code static final} fields of a class that the stored format refers to by name. */
final class Constants {
  static final Constants NONE = new Constants(new Field[0]);

  private static final PerClass<Constants> KNOWN =
      new PerClass<>(
          type ->
              new Constants(
                  Layout.staticFinalsOf(type)
                      .filter(
                          field -> mayLackEquals(field.getType()) || isStateless(field.getType()))
                      .filter(Field::trySetAccessible)
                      .distinct()
                      .toArray(Field[]::new)));

  private final Field[] fields;

  private Constants(Field[] fields) {
    this.fields = fields;
  }

  static Constants of(Class<?> type) {
    return KNOWN.get(type);
  }

  private static boolean mayLackEquals(Class<?> type) {
    return type == Comparator.class || !Layout.definesEquals(type);
  }

  private static boolean isStateless(Class<?> type) {
    return !Layout.isJdk(type) && !type.isInterface() && Layout.of(type).isStateless();
  }

  /** Any other constant is stored by its state, which a later release may have changed. */
  private static boolean needsIdentity(Object object) {
    return !Layout.of(object.getClass()).hasEquals || isStateless(object.getClass());
  }

  /** Returns the name of the constant that is this very object, or null. */
  @Nullable String nameOf(Object object) {
    for (Field field : fields) {
      if (field.getType().isInstance(object) && Layout.get(field, null) == object) {
        return needsIdentity(object) ? nameOf(field) : null;
      }
    }
    return null;
  }

  /** A class and its base may each have a constant of one name. */
  private static String nameOf(Field field) {
    String owner = field.getDeclaringClass().getName();
    return owner.substring(owner.lastIndexOf('.') + 1) + "." + field.getName();
  }

  @Nullable Object named(String name) {
    for (Field field : fields) {
      if (nameOf(field).equals(name)) {
        Object constant = Layout.get(field, null);
        return constant != null && needsIdentity(constant) ? constant : null;
      }
    }
    return null;
  }
}
