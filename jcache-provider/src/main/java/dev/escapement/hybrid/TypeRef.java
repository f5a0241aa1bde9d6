package dev.escapement.hybrid;

import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.util.stream.Stream;

/**
 * A generic type, as in {@code new TypeRef<List<Product>>() {}}. Keep it in a constant.
 *
 * @param <T> the type that it stands for
 */
public abstract class TypeRef<T> {
  private final Type type;

  /** Captures the type argument of the subclass. */
  protected TypeRef() {
    if (!(getClass().getGenericSuperclass() instanceof ParameterizedType parent)
        || parent.getRawType() != TypeRef.class
        || !isConcrete(parent)) {
      throw new IllegalArgumentException(
          "a TypeRef needs a type without variables, but was " + getClass().getGenericSuperclass());
    }
    type = parent.getActualTypeArguments()[0];
  }

  private static boolean isConcrete(Type type) {
    if (type instanceof ParameterizedType generic) {
      return Stream.of(generic.getActualTypeArguments()).allMatch(TypeRef::isConcrete);
    }
    if (type instanceof WildcardType wildcard) {
      return isConcrete(wildcard.getUpperBounds()[0]);
    }
    return type instanceof GenericArrayType array
        ? isConcrete(array.getGenericComponentType())
        : type instanceof Class<?>;
  }

  /** Returns the captured type. */
  public final Type type() {
    return type;
  }
}
