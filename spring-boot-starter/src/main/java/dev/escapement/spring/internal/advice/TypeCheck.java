package dev.escapement.spring.internal.advice;

import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Tells whether a value is of a generic type. It looks into containers, and into the fields that a
 * class declares by its type parameters. All other fields are a part of the entry's stored shape.
 */
final class TypeCheck {
  /** A type that holds ever deeper types of itself is followed no further than this. */
  private static final int DEEPEST_TYPE = 8;

  private static final TypeCheck ANY = new TypeCheck(Object.class, List.of(), Map.of());

  /** Some parts of an object, and the type that they must have. */
  private record Parts(Function<Object, Iterable<?>> reader, TypeCheck type) {}

  private record Waiting(Object value, TypeCheck type) {}

  private final Class<?> raw;

  /** An array's one argument is the type of its elements. */
  private final List<TypeCheck> arguments;

  private final boolean generic;
  private final int depth;

  /** The checks that belong together, so that a type which holds itself has only one. */
  private final Map<List<?>, TypeCheck> family;

  private final Map<Class<?>, List<Parts>> partsByClass = new ConcurrentHashMap<>();

  private TypeCheck(Class<?> raw, List<TypeCheck> arguments, Map<List<?>, TypeCheck> family) {
    this.raw = ClassUtils.resolvePrimitiveIfNecessary(raw);
    this.arguments = arguments;
    this.family = family;
    generic = arguments.stream().anyMatch(argument -> argument.raw != Object.class);
    depth = 1 + arguments.stream().mapToInt(argument -> argument.depth).max().orElse(0);
  }

  static TypeCheck of(Type type) {
    return of(type, Map.of(), new ConcurrentHashMap<>());
  }

  private static TypeCheck of(
      Type type, Map<Type, TypeCheck> bound, Map<List<?>, TypeCheck> family) {
    if (type instanceof WildcardType wildcard) {
      return of(wildcard.getUpperBounds()[0], bound, family);
    } else if (type instanceof ParameterizedType generic) {
      return known(
          (Class<?>) generic.getRawType(),
          Stream.of(generic.getActualTypeArguments()).map(each -> of(each, bound, family)).toList(),
          family);
    } else if (type instanceof GenericArrayType array) {
      return known(
          Object[].class, List.of(of(array.getGenericComponentType(), bound, family)), family);
    }
    return type instanceof Class<?> plain
        ? known(plain, List.of(), family)
        : bound.getOrDefault(type, ANY);
  }

  private static TypeCheck known(
      Class<?> raw, List<TypeCheck> arguments, Map<List<?>, TypeCheck> family) {
    List<TypeCheck> followed =
        arguments.stream().anyMatch(each -> each.depth > DEEPEST_TYPE) ? List.of() : arguments;
    return family.computeIfAbsent(
        List.of(raw, followed), key -> new TypeCheck(raw, followed, family));
  }

  /** Says whether a check has to look at more than a value's class. */
  boolean isGeneric() {
    return generic;
  }

  boolean accepts(Object value) {
    if (!generic) {
      return raw.isInstance(value);
    }
    Deque<Waiting> waiting = new ArrayDeque<>(4);
    Set<Object> seen = null;
    for (Waiting next = new Waiting(value, this); next != null; next = waiting.poll()) {
      if (!next.type.raw.isInstance(next.value)) {
        return false;
      }
      for (Parts parts : next.type.partsOf(next.value.getClass())) {
        for (Object part : parts.reader.apply(next.value)) {
          if (part != null && parts.type.generic) {
            seen = seen == null ? Collections.newSetFromMap(new IdentityHashMap<>()) : seen;
            if (seen.add(part)) {
              waiting.add(new Waiting(part, parts.type));
            }
          } else if (part != null && !parts.type.raw.isInstance(part)) {
            return false;
          }
        }
      }
    }
    return true;
  }

  private List<Parts> partsOf(Class<?> type) {
    List<Parts> known = partsByClass.get(type);
    return known != null ? known : partsByClass.computeIfAbsent(type, this::findParts);
  }

  private List<Parts> findParts(Class<?> type) {
    if (type.isArray()) {
      return List.of(new Parts(array -> Arrays.asList((Object[]) array), arguments.get(0)));
    }
    Map<Type, TypeCheck> bound = new HashMap<>();
    for (int index = 0; index < arguments.size(); index++) {
      bound.put(raw.getTypeParameters()[index], arguments.get(index));
    }
    bindFromSupertypes(type, bound);
    bindSupertypes(type, bound);
    List<Parts> parts = new ArrayList<>();
    if (Collection.class.isAssignableFrom(type)) {
      parts.add(parts(Collection.class, 0, bound, all -> (Collection<?>) all));
    } else if (Map.class.isAssignableFrom(type)) {
      parts.add(parts(Map.class, 0, bound, map -> ((Map<?, ?>) map).keySet()));
      parts.add(parts(Map.class, 1, bound, map -> ((Map<?, ?>) map).values()));
    } else if (Map.Entry.class.isAssignableFrom(type)) {
      parts.add(
          parts(
              Map.Entry.class,
              0,
              bound,
              entry -> Collections.singleton(((Map.Entry<?, ?>) entry).getKey())));
      parts.add(
          parts(
              Map.Entry.class,
              1,
              bound,
              entry -> Collections.singleton(((Map.Entry<?, ?>) entry).getValue())));
    } else if (type == Optional.class) {
      parts.add(
          parts(Optional.class, 0, bound, optional -> ((Optional<?>) optional).stream().toList()));
    } else {
      ReflectionUtils.doWithFields(
          type,
          field ->
              parts.add(
                  new Parts(
                      owner -> Collections.singleton(ReflectionUtils.getField(field, owner)),
                      of(field.getGenericType(), bound, family))),
          field ->
              // A class that writes itself, as Guava's do, keeps its parts in transient fields.
              !Modifier.isStatic(field.getModifiers())
                  && isOpen(field.getGenericType())
                  && field.trySetAccessible());
    }
    parts.removeIf(each -> each.type.raw == Object.class);
    return parts;
  }

  private static Parts parts(
      Class<?> owner,
      int parameter,
      Map<Type, TypeCheck> bound,
      Function<Object, Iterable<?>> reader) {
    return new Parts(reader, bound.getOrDefault(owner.getTypeParameters()[parameter], ANY));
  }

  /** Says whether a type depends on a type parameter. */
  private static boolean isOpen(Type type) {
    if (type instanceof ParameterizedType generic) {
      return Stream.of(generic.getActualTypeArguments()).anyMatch(TypeCheck::isOpen);
    } else if (type instanceof WildcardType wildcard) {
      return isOpen(wildcard.getUpperBounds()[0]);
    }
    return type instanceof GenericArrayType array
        ? isOpen(array.getGenericComponentType())
        : type instanceof TypeVariable<?>;
  }

  /** Binds those of a class's type parameters that it passes on to a supertype's bound ones. */
  private static void bindFromSupertypes(Class<?> type, Map<Type, TypeCheck> bound) {
    for (Type supertype : supertypesOf(type)) {
      bindFromSupertypes(rawOf(supertype), bound);
      forEachArgument(
          supertype,
          (parameter, argument) -> {
            if (argument instanceof TypeVariable<?> && bound.containsKey(parameter)) {
              bound.put(argument, bound.get(parameter));
            }
          });
    }
  }

  private void bindSupertypes(Class<?> type, Map<Type, TypeCheck> bound) {
    for (Type supertype : supertypesOf(type)) {
      forEachArgument(
          supertype,
          (parameter, argument) -> bound.putIfAbsent(parameter, of(argument, bound, family)));
      bindSupertypes(rawOf(supertype), bound);
    }
  }

  private static List<Type> supertypesOf(Class<?> type) {
    return Stream.concat(
            Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
        .toList();
  }

  private static Class<?> rawOf(Type supertype) {
    return (Class<?>)
        (supertype instanceof ParameterizedType generic ? generic.getRawType() : supertype);
  }

  private static void forEachArgument(Type supertype, BiConsumer<Type, Type> action) {
    if (supertype instanceof ParameterizedType generic) {
      Type[] given = generic.getActualTypeArguments();
      for (int index = 0; index < given.length; index++) {
        action.accept(rawOf(supertype).getTypeParameters()[index], given[index]);
      }
    }
  }
}
