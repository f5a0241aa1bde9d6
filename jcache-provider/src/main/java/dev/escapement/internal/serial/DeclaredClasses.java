package dev.escapement.internal.serial;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.ClassSignatures;
import java.lang.annotation.Annotation;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The classes that some types declare: by their arguments, bases, fields and known subclasses. */
public final class DeclaredClasses {
  private static final String SUBTYPES = "com.fasterxml.jackson.annotation.JsonSubTypes";

  private final Set<Class<?>> found = new LinkedHashSet<>();
  private final Set<TypeVariable<?>> variables = new HashSet<>();

  private DeclaredClasses() {}

  public static Set<Class<?>> of(Type... types) {
    DeclaredClasses classes = new DeclaredClasses();
    classes.addAll(types);
    return classes.found;
  }

  /** Returns a number that changes with a type's name, or with a field of a class it declares. */
  public static long shapeOf(Type type) {
    return ClassSignatures.hash(
        of(type).stream()
            .filter(JsonStyle::isUsers)
            .filter(each -> !each.isEnum() && !each.isArray())
            .map(each -> each.getName() + " " + ClassSignatures.of(each))
            .sorted()
            .collect(Collectors.joining("\n", type.getTypeName() + "\n", "")));
  }

  private void addAll(Type[] types) {
    Stream.of(types).forEach(this::add);
  }

  private void add(@Nullable Type type) {
    if (type instanceof ParameterizedType generic) {
      add(generic.getRawType());
      addAll(generic.getActualTypeArguments());
    } else if (type instanceof WildcardType wildcard) {
      addAll(wildcard.getUpperBounds());
    } else if (type instanceof TypeVariable<?> variable && variables.add(variable)) {
      addAll(variable.getBounds());
    } else if (type instanceof GenericArrayType array) {
      add(array.getGenericComponentType());
    } else if (type instanceof Class<?> plain && found.add(plain)) {
      add(plain.componentType());
      add(plain.getGenericSuperclass());
      if (JsonStyle.isUsers(plain) && !plain.isEnum()) {
        addParts(plain);
      }
    }
  }

  private void addParts(Class<?> type) {
    try {
      addAll(type.isSealed() ? type.getPermittedSubclasses() : new Type[0]);
      for (Field field : type.getDeclaredFields()) {
        if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0) {
          add(field.getGenericType());
        }
      }
      for (Annotation annotation : type.getAnnotations()) {
        if (annotation.annotationType().getName().equals(SUBTYPES)) {
          for (Annotation subtype : (Annotation[]) valueOf(annotation)) {
            add((Class<?>) valueOf(subtype));
          }
        }
      }
    } catch (ReflectiveOperationException | LinkageError | TypeNotPresentException absent) {
      // A class that needs a missing library has no objects to store.
    }
  }

  private static Object valueOf(Annotation annotation) throws ReflectiveOperationException {
    return requireNonNull(annotation.annotationType().getMethod("value").invoke(annotation));
  }
}
