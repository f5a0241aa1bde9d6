package dev.escapement.spring.internal.advice;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.support.AopUtils;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.core.KotlinDetector;
import org.springframework.core.MethodParameter;
import org.springframework.core.ResolvableType;
import org.springframework.core.annotation.AnnotatedElementUtils;

/** The signature of a method with {@code @CacheableEach}. */
final class BulkMethod {
  final String cacheName;

  /** The position of the ids among the arguments. */
  final int index;

  /**
   * The {@code @Cacheable} of a method that takes one id, which gives each its caches and its key.
   */
  final CacheableOperation single;

  private final Class<?> collectionType;

  BulkMethod(String cacheName, Method method, Class<?> targetClass, @Nullable AsyncType async) {
    CachedMethod.refuseIf(cacheName.isBlank(), "@CacheableEach needs the name of a cache");
    this.cacheName = cacheName;
    single = singleOf(cacheName, method, targetClass);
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

  private static CacheableOperation singleOf(
      String cacheName, Method method, Class<?> targetClass) {
    CacheableOperation.Builder single = new CacheableOperation.Builder();
    single.setName(method.toString());
    single.setCacheName(cacheName);
    // As Spring does, it takes the settings of the class that declares the method.
    Stream.of(AopUtils.getMostSpecificMethod(method, targetClass), method)
        .map(
            each ->
                AnnotatedElementUtils.findMergedAnnotation(
                    each.getDeclaringClass(), CacheConfig.class))
        .filter(Objects::nonNull)
        .findFirst()
        .ifPresent(
            config -> {
              single.setKeyGenerator(config.keyGenerator());
              single.setCacheResolver(config.cacheResolver());
              single.setCacheManager(config.cacheResolver().isEmpty() ? config.cacheManager() : "");
            });
    return single.build();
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
