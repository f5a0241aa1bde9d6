package dev.escapement.internal.copy;

import java.io.Externalizable;
import java.io.Serializable;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The fields of a class, and how it takes part in Java serialization. */
final class Layout {
  private static final PerClass<Layout> KNOWN = new PerClass<>(Layout::new);

  final Class<?> type;
  final boolean serializable;

  /** The fields that can be read and are not transient, those of base classes first. */
  final List<Field> fields = new ArrayList<>();

  /** The transient fields that can be read. */
  final List<Field> transients = new ArrayList<>();

  /** The fields that hold state, but that the JDK or another module does not let us read. */
  final List<Field> closed = new ArrayList<>();

  /** How many of {@link #fields} Java serialization skips, since their class is not in it. */
  final int unserialized;

  /** Whether the class writes or reads its own serial form. */
  final boolean streams;

  final boolean replaces;
  final @Nullable MethodHandle readResolve;

  static Layout of(Class<?> type) {
    return KNOWN.get(type);
  }

  private Layout(Class<?> type) {
    this.type = type;
    serializable = isSerializable(type);
    Deque<Class<?>> lineage = new ArrayDeque<>();
    for (Class<?> each = type; each != null; each = each.getSuperclass()) {
      lineage.push(each);
    }
    lineage.forEach(this::addFields);
    unserialized =
        serializable
            ? (int) fields.stream().filter(f -> !isSerializable(f.getDeclaringClass())).count()
            : 0;
    streams =
        !type.isRecord()
            && (Externalizable.class.isAssignableFrom(type)
                || lineage.stream().anyMatch(Layout::hasOwnForm));
    replaces = serializable && SerialReflection.hook(type, "writeReplace") != null;
    readResolve = serializable ? SerialReflection.hook(type, "readResolve") : null;
  }

  private void addFields(Class<?> owner) {
    for (Field field : owner.getDeclaredFields()) {
      if (Modifier.isStatic(field.getModifiers())) {
        continue;
      }
      boolean isTransient = Modifier.isTransient(field.getModifiers());
      // The JDK's classes count as closed even with --add-opens, so that no option changes a copy.
      if (!isJdk(owner) && field.trySetAccessible()) {
        (isTransient ? transients : fields).add(field);
      } else if (!isTransient || owner == type || isSerializable(owner)) {
        closed.add(field);
      }
    }
  }

  private static boolean hasOwnForm(Class<?> owner) {
    return isSerializable(owner)
        && (SerialReflection.hook(owner, "writeObject") != null
            || SerialReflection.hook(owner, "readObject") != null
            || List.of(owner.getDeclaredFields()).stream()
                .anyMatch(field -> field.getName().equals("serialPersistentFields")));
  }

  static boolean isSerializable(Class<?> type) {
    return Serializable.class.isAssignableFrom(type);
  }

  static boolean isJdk(Class<?> type) {
    ClassLoader loader = type.getClassLoader();
    return type.getModule().isNamed()
        && (loader == null || loader == ClassLoader.getPlatformClassLoader());
  }

  /** Says whether a class or one of its supertypes has one of the names. */
  static boolean descendsFrom(@Nullable Class<?> type, List<String> names) {
    return type != null
        && (names.contains(type.getName())
            || descendsFrom(type.getSuperclass(), names)
            || List.of(type.getInterfaces()).stream().anyMatch(each -> descendsFrom(each, names)));
  }

  static boolean definesEquals(Class<?> type) {
    try {
      return type.getMethod("equals", Object.class).getDeclaringClass() != Object.class;
    } catch (NoSuchMethodException impossible) {
      throw new LinkageError("No equals in " + type, impossible);
    }
  }

  boolean customizesSerialization() {
    return streams || replaces || readResolve != null;
  }

  /** Says whether no field can be assigned, and a copy would keep each. */
  boolean isFixed() {
    return transients.isEmpty()
        && ((type.isRecord() || type.isHidden()) ? readResolve == null : !customizesSerialization())
        && fields.stream().allMatch(field -> Modifier.isFinal(field.getModifiers()))
        && closed.stream().allMatch(field -> Modifier.isFinal(field.getModifiers()));
  }

  /** Returns the values of {@link #fields}. */
  @Nullable Object[] values(Object object) {
    @Nullable Object[] values = new Object[fields.size()];
    for (int index = 0; index < values.length; index++) {
      values[index] = get(fields.get(index), object);
    }
    return values;
  }

  static @Nullable Object get(Field field, @Nullable Object object) {
    try {
      return field.get(object);
    } catch (IllegalAccessException impossible) {
      throw new LinkageError(field + " was accessible", impossible);
    }
  }

  /** Returns what the class's own readResolve makes of a new object, if it has one. */
  @Nullable Object resolve(Object object) throws Exception {
    try {
      return readResolve == null ? object : readResolve.invoke(object);
    } catch (Exception | Error failure) {
      throw failure;
    } catch (Throwable other) {
      throw new IllegalStateException(other);
    }
  }
}
