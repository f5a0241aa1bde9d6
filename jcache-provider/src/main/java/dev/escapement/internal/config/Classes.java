package dev.escapement.internal.config;

import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Modifier;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.cache.CacheException;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.configuration.MutableCacheEntryListenerConfiguration;
import javax.cache.event.CacheEntryEventFilter;

/** Finds and makes the user's classes that the file names. */
record Classes(ClassLoader loader) {
  private static final List<Class<?>> PRIMITIVES =
      List.of(
          boolean.class,
          byte.class,
          char.class,
          short.class,
          int.class,
          long.class,
          float.class,
          double.class);

  /**
   * Takes a nested class with a dot as well as with a dollar sign, and an array as the source or
   * the JVM writes it.
   */
  Class<?> type(Setting setting) {
    String name = setting.text();
    if (name.endsWith("[]") && name.chars().filter(each -> each == '[').count() <= 255) {
      String component = name.substring(0, name.length() - 2);
      return PRIMITIVES.stream()
          .filter(each -> each.getName().equals(component))
          .findFirst()
          .orElseGet(() -> type(setting.holding(component)))
          .arrayType();
    }
    for (int nesting = 0; nesting < 4; nesting++) {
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
  Factory<?> factory(Setting setting, Class<?> wanted) {
    Class<?> type = type(setting);
    if (!wanted.isAssignableFrom(type) && !Factory.class.isAssignableFrom(type)) {
      throw setting.mismatch("needs a class that implements " + wanted.getName());
    }
    if (Modifier.isAbstract(type.getModifiers())
        || Stream.of(type.getConstructors()).noneMatch(each -> each.getParameterCount() == 0)) {
      throw setting.mismatch("needs a class with a public constructor without parameters");
    }
    return new Maker(type, wanted, setting.message("could not be made"));
  }

  List<CacheEntryListenerConfiguration<Object, Object>> listeners(Setting list) {
    return list.list().stream().map(this::listener).distinct().toList();
  }

  private CacheEntryListenerConfiguration<Object, Object> listener(Setting item) {
    Map<Option, Setting> keys =
        item.isSection()
            ? item.options(Option.LISTENERS.children())
            : Map.of(Option.LISTENER_CLASS, item);
    if (!keys.containsKey(Option.LISTENER_CLASS)) {
      throw item.error("needs a class");
    }
    Options parts = Layer.read(keys, this).options();
    return new MutableCacheEntryListenerConfiguration<>(
        parts.get(Option.LISTENER_CLASS),
        parts.<Factory<CacheEntryEventFilter<Object, Object>>>find(Option.FILTER).orElse(null),
        parts.<Boolean>get(Option.OLD_VALUE_REQUIRED),
        parts.<Boolean>get(Option.SYNCHRONOUS));
  }

  private record Maker(Class<?> type, Class<?> wanted, String failureMessage)
      implements Factory<Object> {
    @Override
    public Object create() {
      try {
        Object made = type.getConstructor().newInstance();
        return wanted.cast(wanted.isInstance(made) ? made : ((Factory<?>) made).create());
      } catch (ReflectiveOperationException | RuntimeException | LinkageError failure) {
        Throwable cause =
            failure instanceof InvocationTargetException ? failure.getCause() : failure;
        throw new CacheException(failureMessage + ": " + cause, cause);
      }
    }
  }
}
