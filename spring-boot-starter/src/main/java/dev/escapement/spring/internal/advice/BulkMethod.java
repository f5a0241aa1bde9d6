package dev.escapement.spring.internal.advice;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.core.KotlinDetector;
import org.springframework.core.MethodParameter;
import org.springframework.core.ResolvableType;

/** The signature of a method with {@code @CacheableEach}. */
final class BulkMethod {
  final String cacheName;

  /** The position of the ids among the arguments. */
  final int index;

  private final Class<?> collectionType;

  BulkMethod(String cacheName, Method method, @Nullable AsyncType async) {
    CachedMethod.refuseIf(cacheName.isBlank(), "@CacheableEach needs the name of a cache");
    this.cacheName = cacheName;
    Class<?>[] parameters = method.getParameterTypes();
    int[] collections =
        IntStream.range(0, parameters.length)
            .filter(
                each ->
                    parameters[each] == Iterable.class
                        || Collection.class.isAssignableFrom(parameters[each]))
            .toArray();
    CachedMethod.refuseIf(
        collections.length != 1,
        "@CacheableEach needs exactly one parameter that is a collection of ids");
    index = collections[0];
    collectionType = parameters[index];
    CachedMethod.refuseIf(
        !collectionType.isAssignableFrom(ArrayList.class)
            && !collectionType.isAssignableFrom(LinkedHashSet.class),
        "@CacheableEach needs its ids as a Collection, List, Set or Iterable");
    ResolvableType result = ResolvableType.forMethodParameter(new MethodParameter(method, -1));
    boolean wrapped = async != null && !KotlinDetector.isSuspendingFunction(method);
    Class<?> mapType = (wrapped ? result.getGeneric(0) : result).toClass();
    CachedMethod.refuseIf(
        !Map.class.isAssignableFrom(mapType)
            || !mapType.isAssignableFrom(LinkedHashMap.class)
            || (async != null && async.isSeries()),
        "@CacheableEach needs a method that returns a Map, or a future or Mono of one");
  }

  /** Returns the arguments with other ids. */
  @Nullable Object[] withIds(@Nullable Object[] arguments, Stream<@Nullable Object> ids) {
    @Nullable Object[] changed = arguments.clone();
    changed[index] =
        ids.collect(
            Collectors.<@Nullable Object, Collection<@Nullable Object>>toCollection(
                collectionType.isAssignableFrom(ArrayList.class)
                    ? ArrayList::new
                    : LinkedHashSet::new));
    return changed;
  }
}
