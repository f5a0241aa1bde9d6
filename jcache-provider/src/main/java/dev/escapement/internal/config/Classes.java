package dev.escapement.internal.config;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Modifier;
import java.util.stream.Stream;
import javax.cache.CacheException;
import javax.cache.configuration.Factory;

/** Finds and makes the user's classes that the file names. */
record Classes(ClassLoader loader) {
  /** Takes a nested class with a dot as well as with a dollar sign, and arrays with brackets. */
  Class<?> type(Setting setting) {
    String name = setting.text();
    if (name.endsWith("[]")) {
      return name.equals("byte[]")
          ? byte[].class
          : type(setting.holding(name.substring(0, name.length() - 2))).arrayType();
    }
    for (int nesting = 0; nesting < 4 && !name.startsWith("["); nesting++) {
      try {
        return Class.forName(name, false, loader);
      } catch (ClassNotFoundException absent) {
        name = name.replaceFirst("\\.(?=[^.]*+$)", "\\$");
      } catch (LinkageError broken) {
        throw setting.error("names a class that cannot be loaded: " + broken, broken);
      }
    }
    throw setting
        .holding(setting.text())
        .mismatch("needs the full name of a class on the class path");
  }

  /** Takes a class of the wanted type, or a JCache factory of it. */
  <T> Factory<T> factory(Setting setting, Class<?> wanted) {
    Class<?> type = type(setting);
    if (!wanted.isAssignableFrom(type) && !Factory.class.isAssignableFrom(type)) {
      throw setting.mismatch("needs a class that implements " + wanted.getName());
    }
    if (Modifier.isAbstract(type.getModifiers())
        || Stream.of(type.getConstructors()).noneMatch(each -> each.getParameterCount() == 0)) {
      throw setting.mismatch("needs a class with a public constructor without parameters");
    }
    return new Maker<>(type, wanted, setting.message("could not be made"));
  }

  private record Maker<T>(Class<?> type, Class<?> wanted, String failureMessage)
      implements Factory<T> {
    @Override
    @SuppressWarnings("unchecked") // Only the user can match a named class's type arguments.
    public T create() {
      try {
        Object made = type.getConstructor().newInstance();
        return (T) wanted.cast(wanted.isInstance(made) ? made : ((Factory<?>) made).create());
      } catch (ReflectiveOperationException | RuntimeException | LinkageError failure) {
        Throwable cause =
            failure instanceof InvocationTargetException ? failure.getCause() : failure;
        throw new CacheException(failureMessage + ": " + cause, cause);
      }
    }
  }
}
