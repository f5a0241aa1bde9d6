package dev.escapement.internal.copy;

import java.lang.reflect.Array;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Copies arrays of objects. */
final class ArrayPlan extends CopyPlan implements CopyTemplate.Source {
  private static final CopyPlan PRIMITIVES = new LeafPlan<>(ArrayPlan::copyOf, ArrayPlan::copyOf);

  private final Class<?> elementType;

  private ArrayPlan(Class<?> elementType) {
    super(Kind.SEQUENCE);
    this.elementType = elementType;
  }

  static CopyPlan of(Class<?> type) {
    return type.componentType().isPrimitive() ? PRIMITIVES : new ArrayPlan(type.componentType());
  }

  private static Object copyOf(Object array) {
    int length = Array.getLength(array);
    Object copy = Array.newInstance(array.getClass().componentType(), length);
    System.arraycopy(array, 0, copy, 0, length);
    return copy;
  }

  @Override
  ObjectState read(Object original) {
    Object[] array = (Object[]) original;
    return new ObjectState(this, null, Arrays.copyOf(array, array.length, Object[].class));
  }

  @Override
  Object create(ObjectState image, @Nullable Object[] made) {
    return Array.newInstance(elementType, image.parts.length);
  }

  @Override
  void fill(ObjectState image, @Nullable Object[] made) {
    @Nullable Object[] copy = (Object[]) image.copyIn(made);
    for (int index = 0; index < copy.length; index++) {
      copy[index] = image.part(index, made);
    }
  }

  @Override
  public Object template(ObjectState image, @Nullable Object[] parts) {
    Object template = Array.newInstance(elementType, parts.length);
    System.arraycopy(parts, 0, template, 0, parts.length);
    return template;
  }

  @Override
  public Object duplicate(Object template) {
    return ((Object[]) template).clone();
  }

  @Override
  public void set(Object copy, int index, @Nullable Object part) {
    @Nullable Object[] array = (Object[]) copy;
    array[index] = part;
  }
}
