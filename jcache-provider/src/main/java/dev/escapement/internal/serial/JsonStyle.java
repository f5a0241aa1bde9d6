package dev.escapement.internal.serial;

import dev.escapement.internal.copy.SerialReflection;
import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** How a mapper treats objects. Both Jacksons write the same bytes in each style. */
sealed interface JsonStyle {
  /** By properties, of a type that the reader names. */
  enum ByProperties implements JsonStyle {
    AS_ANNOTATED,
    /**
     * Also those that {@code JsonInclude} would leave out, so that a reader can miss them, and
     * those that have only a getter and a field.
     */
    COMPLETE
  }

  /** By all fields. A part whose class the declared type leaves open bears that class's name. */
  record ByFields(AllowList allowed, ClassLoader loader) implements JsonStyle {
    /** Says whether the values of a type that is no container bear their class's name. */
    static boolean isOpen(Class<?> declared) {
      if (declared == Object.class || declared == Number.class || declared.isInterface()) {
        return true;
      }
      return isUsers(declared) && !declared.isEnum() && !Modifier.isFinal(declared.getModifiers());
    }

    /** Throws unless the class that some JSON names may be loaded. */
    void checkName(String name) {
      String element = name.replaceFirst("^\\[+(?:L(.*);|[ZBCSIJFD])$", "$1");
      if (name.contains("<") || !(element.isEmpty() || allowed.allows(element))) {
        throw new IllegalArgumentException(AllowList.refusalOf(element));
      }
    }
  }

  static boolean isUsers(Class<?> type) {
    return type.getClassLoader() != null
        && type.getClassLoader() != ClassLoader.getPlatformClassLoader();
  }

  /**
   * Takes a class that a mapper is to make, and returns what makes one without running a
   * constructor, or null if that is not possible.
   */
  default @Nullable Supplier<Object> admit(Class<?> type) {
    if (!isUsers(type) || Modifier.isAbstract(type.getModifiers())) {
      return null;
    }
    if (this instanceof ByFields byFields) {
      byFields.checkName(type.getName());
    }
    if (type.isRecord() || type.isEnum() || !extendsOnlyUsersClasses(type)) {
      return null;
    }
    Constructor<?> bare = SerialReflection.constructor(type, Object.class.getConstructors()[0]);
    return () -> {
      try {
        return bare.newInstance();
      } catch (ReflectiveOperationException failure) {
        throw new IllegalStateException("Cannot make a " + type.getName(), failure);
      }
    };
  }

  private static boolean extendsOnlyUsersClasses(Class<?> type) {
    Class<?> base = type.getSuperclass();
    return base == null || base == Object.class || (isUsers(base) && extendsOnlyUsersClasses(base));
  }
}
