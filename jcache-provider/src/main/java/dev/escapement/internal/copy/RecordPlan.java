package dev.escapement.internal.copy;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Copies a record or a lambda through its constructor, since nothing else can set its fields. It
 * reads the fields where it may, since an accessor can hide what a record really holds.
 */
final class RecordPlan extends CopyPlan {
  private final Layout layout;
  private final Constructor<?> constructor;

  /** Empty unless the record's package is exported but not open. */
  private final List<Method> accessors;

  private RecordPlan(Layout layout, Constructor<?> constructor, List<Method> accessors) {
    super(layout.readResolve == null ? Kind.CONSTRUCTED : Kind.CUSTOM);
    this.layout = layout;
    this.constructor = constructor;
    this.accessors = accessors;
  }

  /** Returns null if the class's module does not let us take it apart. */
  static @Nullable CopyPlan of(Layout layout) throws NoSuchMethodException {
    boolean open = layout.closed.isEmpty();
    if (!open && !layout.type.isRecord()) {
      return null;
    }
    Constructor<?> constructor =
        layout.type.getDeclaredConstructor(
            (open ? layout.fields : layout.closed)
                .stream().map(Field::getType).toArray(Class<?>[]::new));
    List<Method> accessors =
        open
            ? List.of()
            : Stream.of(layout.type.getRecordComponents())
                .map(RecordComponent::getAccessor)
                .toList();
    return constructor.trySetAccessible() && accessors.stream().allMatch(Method::trySetAccessible)
        ? new RecordPlan(layout, constructor, accessors)
        : null;
  }

  @Override
  boolean hasConstant(Object object) {
    return layout.hasConstant(object);
  }

  @Override
  boolean isFixed() {
    return accessors.isEmpty() && layout.readResolve == null;
  }

  @Override
  ObjectState read(Object original) throws ReflectiveOperationException {
    if (accessors.isEmpty()) {
      return new ObjectState(this, null, layout.values(original));
    }
    @Nullable Object[] components = new Object[accessors.size()];
    for (int index = 0; index < components.length; index++) {
      components[index] = accessors.get(index).invoke(original);
    }
    return new ObjectState(this, null, components);
  }

  @Override
  @Nullable Object create(ObjectState image, @Nullable Object[] made) throws Exception {
    return layout.resolve(constructor.newInstance(image.parts(made)));
  }

  @Override
  @Nullable String fault(ObjectState image, @Nullable Object[] made)
      throws ReflectiveOperationException {
    if (layout.readResolve != null) {
      return null;
    }
    @Nullable Object[] held = read(image.copyIn(made)).parts;
    for (int index = 0; index < held.length; index++) {
      if (!DeepEquality.areAlike(image.part(index, made), held[index])) {
        return "is a "
            + layout.type.getName()
            + ", whose constructor does not keep "
            + label(image, index).substring(1)
            + " as it is given";
      }
    }
    return null;
  }

  @Override
  String label(ObjectState image, int part) {
    return "." + (accessors.isEmpty() ? layout.fields : accessors).get(part).getName();
  }
}
