package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.options.Kind;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import org.jspecify.annotations.Nullable;

/**
 * Copies an ordinary object field by field.
 *
 * <p>No constructor runs, unless a field that is not copied depends on it. It is then the one that
 * Java serialization runs: that without parameters, of the nearest class that is not Serializable.
 */
final class FieldsPlan extends CopyPlan implements CopyTemplate.Source {
  /** Stands for the value of a field that is left as the constructor sets it. */
  enum Left {
    TO_CONSTRUCTOR
  }

  private final Layout layout;
  private final Field[] fields;
  private final Constructor<?> bare;
  private final Constructor<?> usual;
  private final @Nullable Constructor<?> initializing;
  private final boolean fixed;

  /** Made on first use. Threads that race make it twice, which is harmless. */
  private @Nullable FieldTransfer transfer;

  FieldsPlan(Layout layout) {
    super(layout.readResolve == null ? Kind.FIELDS : Kind.CUSTOM);
    this.layout = layout;
    fields = layout.fields.toArray(Field[]::new);
    initializing = initializing(layout.type);
    bare = SerialReflection.constructor(layout.type, Object.class.getConstructors()[0]);
    usual =
        initializing != null
                && layout.transients.stream()
                    .anyMatch(field -> !Layout.isSerializable(field.getDeclaringClass()))
            ? initializing
            : bare;
    fixed = layout.isFixed();
  }

  private static @Nullable Constructor<?> initializing(Class<?> type) {
    Class<?> base = type;
    while (Layout.isSerializable(base)) {
      base = base.getSuperclass();
    }
    try {
      return SerialReflection.constructor(type, base.getDeclaredConstructor());
    } catch (NoSuchMethodException none) {
      return null;
    }
  }

  @Override
  boolean hasConstant(Object object) {
    return layout.hasConstant(object);
  }

  @Override
  boolean isFixed() {
    return fixed;
  }

  @Override
  ObjectState read(Object original) throws ReflectiveOperationException {
    @Nullable Object[] values = layout.values(original);
    return new ObjectState(
        this, !fixed && leaveToConstructor(values) ? initializing : usual, values);
  }

  /** Returns the values of the fields that Java serialization skips. */
  @Nullable Object[] readUnserialized(Object original) throws ReflectiveOperationException {
    @Nullable Object[] values = new Object[layout.unserialized];
    for (int index = 0; index < values.length; index++) {
      values[index] = fields[index].get(original);
    }
    leaveToConstructor(values);
    return values;
  }

  /** A base class that Java serialization skips may equip each object with its own live ones. */
  private boolean leaveToConstructor(@Nullable Object[] values)
      throws ReflectiveOperationException {
    boolean any = false;
    for (int index = 0; index < layout.unserialized; index++) {
      Object value = values[index];
      if (value != null
          && initializing != null
          && CopyPlans.refusal(value) != null
          && fields[index].get(initializing.newInstance()) != null) {
        values[index] = Left.TO_CONSTRUCTOR;
        any = true;
      }
    }
    return any;
  }

  @Override
  @Nullable Object create(ObjectState image, @Nullable Object[] made) throws Exception {
    Object copy = constructorFor(image).newInstance();
    if (kind == Kind.FIELDS) {
      return copy;
    }
    setFirst(fields.length, copy, image, made);
    return layout.resolve(copy);
  }

  /** An image that was read from bytes names none. */
  private Constructor<?> constructorFor(ObjectState image) {
    if (image.state instanceof Constructor<?> chosen) {
      return chosen;
    }
    for (int index = 0; index < layout.unserialized; index++) {
      if (image.parts[index] == Left.TO_CONSTRUCTOR) {
        return requireNonNull(initializing);
      }
    }
    return usual;
  }

  @Override
  void fill(ObjectState image, @Nullable Object[] made) throws IllegalAccessException {
    if (kind == Kind.FIELDS) {
      setFirst(fields.length, image.copyIn(made), image, made);
    }
  }

  @Override
  void fillUnserialized(ObjectState image, @Nullable Object[] made) throws IllegalAccessException {
    // What readResolve returns may be an object that others hold.
    if (kind == Kind.FIELDS) {
      setFirst(layout.unserialized, image.copyIn(made), image, made);
    }
  }

  private void setFirst(int count, Object copy, ObjectState image, @Nullable Object[] made)
      throws IllegalAccessException {
    for (int index = 0; index < count; index++) {
      set(copy, index, image.part(index, made));
    }
  }

  @Override
  public @Nullable Object template(ObjectState image, @Nullable Object[] parts)
      throws ReflectiveOperationException {
    if (kind != Kind.FIELDS) {
      return null;
    }
    Object template = bare.newInstance();
    for (int index = 0; index < parts.length; index++) {
      if (parts[index] == Left.TO_CONSTRUCTOR) {
        return null;
      }
      fields[index].set(template, parts[index]);
    }
    return template;
  }

  @Override
  public Object duplicate(Object template) throws ReflectiveOperationException {
    FieldTransfer known = transfer;
    if (known == null) {
      known = new FieldTransfer(layout.type, layout.fields);
      transfer = known;
    }
    Object copy = usual.newInstance();
    known.assign(copy, template);
    return copy;
  }

  @Override
  public void set(Object copy, int index, @Nullable Object value) throws IllegalAccessException {
    if (value != Left.TO_CONSTRUCTOR) {
      fields[index].set(copy, value);
    }
  }

  @Override
  boolean isExact() {
    return kind == Kind.FIELDS && layout.transients.isEmpty();
  }

  @Override
  boolean needsTrial(ObjectState image) {
    return kind == Kind.CUSTOM || image.state == initializing;
  }

  @Override
  String label(ObjectState image, int part) {
    return "." + fields[part].getName();
  }
}
