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
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The fields of a class, and how it takes part in Java serialization. */
final class Layout {
  private static final PerClass<Layout> KNOWN = new PerClass<>(type -> new Layout(type, false));

  final Class<?> type;
  final boolean serializable;
  final boolean hasEquals;

  /** The constants of the class and its supertypes whose values may have no {@code equals}. */
  private final Field[] constants;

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

  /** Returns the layout that a class would have with no transient field and no serialization. */
  static Layout verbatim(Class<?> type) {
    return new Layout(type, true);
  }

  private Layout(Class<?> type, boolean verbatim) {
    this.type = type;
    serializable = !verbatim && isSerializable(type);
    hasEquals = definesEquals(type);
    constants =
        staticFinalsOf(type)
            .filter(field -> !definesEquals(field.getType()))
            .filter(Field::trySetAccessible)
            .distinct()
            .toArray(Field[]::new);
    Deque<Class<?>> lineage = new ArrayDeque<>();
    for (Class<?> each = type; each != null; each = each.getSuperclass()) {
      lineage.push(each);
    }
    lineage.forEach(this::addFields);
    if (verbatim) {
      fields.addAll(transients);
      transients.clear();
    }
    unserialized =
        serializable
            ? (int) fields.stream().filter(f -> !isSerializable(f.getDeclaringClass())).count()
            : 0;
    streams =
        serializable
            && !type.isRecord()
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

  /** Returns the static final fields of a class and its supertypes that can hold objects. */
  static Stream<Field> staticFinalsOf(@Nullable Class<?> type) {
    if (type == null || isJdk(type)) {
      return Stream.empty();
    }
    return Stream.concat(
        Stream.of(type.getDeclaredFields())
            .filter(field -> Modifier.isStatic(field.getModifiers()))
            .filter(field -> Modifier.isFinal(field.getModifiers()))
            .filter(field -> !field.getType().isPrimitive()),
        Stream.concat(Stream.of(type.getInterfaces()), Stream.ofNullable(type.getSuperclass()))
            .flatMap(Layout::staticFinalsOf));
  }

  boolean isStateless() {
    return fields.isEmpty() && transients.isEmpty() && closed.isEmpty();
  }

  /** Says whether an object is one of the class's constants, and no copy would equal it. */
  boolean hasConstant(Object object) {
    for (Field constant : constants) {
      if (constant.getType().isInstance(object) && get(constant, null) == object) {
        return !of(object.getClass()).hasEquals;
      }
    }
    return false;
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

  /**
   * The {@code equals} of Kotlin's {@code data object} does not count, since it has to stay single.
   */
  static boolean definesEquals(Class<?> type) {
    try {
      return type.getMethod("equals", Object.class).getDeclaringClass() != Object.class
          && !isKotlinObject(type);
    } catch (NoSuchMethodException ofAnInterface) {
      return false;
    }
  }

  private static boolean isKotlinObject(Class<?> type) {
    return staticFinalsOf(type)
            .anyMatch(field -> field.getType() == type && field.getName().equals("INSTANCE"))
        && Stream.of(type.getDeclaredConstructors())
            .allMatch(each -> Modifier.isPrivate(each.getModifiers()))
        && Stream.of(type.getDeclaredAnnotations())
            .anyMatch(each -> each.annotationType().getName().equals("kotlin.Metadata"));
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
