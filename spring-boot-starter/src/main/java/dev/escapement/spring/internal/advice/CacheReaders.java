package dev.escapement.spring.internal.advice;

import dev.escapement.EntryOptions;
import java.lang.reflect.Method;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.core.ResolvableType;
import org.springframework.util.ClassUtils;

/** The methods that read each cache, and what follows from them for its puts and for the start. */
final class CacheReaders {
  private static final Log LOG = LogFactory.getLog(CacheReaders.class);

  private record Reader(CachedMethod method, CacheableOperation operation) {
    /**
     * Returns the types that a key is made from, or null if only its generator or expression knows.
     */
    @Nullable List<Class<?>> keyShape() {
      Method declared = method.expressions.method;
      int index = indexOfKey();
      if (index >= 0) {
        ResolvableType type =
            ResolvableType.forMethodParameter(declared, index, method.expressions.targetClass);
        Class<?> key =
            (method.bulk == null ? type : type.as(Iterable.class).getGeneric()).toClass();
        return List.of(ClassUtils.resolvePrimitiveIfNecessary(key));
      }
      return method.bulk == null && hasDefaultKey()
          ? Stream.of(declared.getParameterTypes())
              .<Class<?>>map(ClassUtils::resolvePrimitiveIfNecessary)
              .toList()
          : null;
    }

    private boolean hasDefaultKey() {
      return operation.getKey().isEmpty() && operation.getKeyGenerator().isEmpty();
    }

    /**
     * Returns the position of the argument that is the key, unless a generator is set for all; or
     * -1.
     */
    int indexOfKey() {
      Method declared = method.expressions.method;
      String key = operation.getKey().strip();
      if (key.startsWith("#")) {
        return method.expressions.indexOf(key.substring(1));
      }
      return hasDefaultKey() && declared.getParameterCount() == 1 && !declared.isVarArgs() ? 0 : -1;
    }

    /** Returns the class of the values that it stores. */
    Class<?> valueType() {
      ResolvableType type =
          ResolvableType.forMethodReturnType(
              method.expressions.method, method.expressions.targetClass);
      AsyncType async = method.async;
      if (async != null && async.isSeries()) {
        return List.class;
      }
      type = async != null || type.toClass() == Optional.class ? type.getGeneric() : type;
      return ClassUtils.resolvePrimitiveIfNecessary(
          (method.bulk == null ? type : type.asMap().getGeneric(1)).toClass());
    }
  }

  private final Map<String, List<Reader>> byCache = new ConcurrentHashMap<>();
  private final BooleanSupplier hasDefaultKeys;

  /** Takes what says whether Spring's own generator makes the keys that nothing else describes. */
  CacheReaders(BooleanSupplier hasDefaultKeys) {
    this.hasDefaultKeys = hasDefaultKeys;
  }

  void add(CachedMethod method) {
    method
        .reads()
        .forEach(
            operation ->
                operation
                    .getCacheNames()
                    .forEach(
                        name ->
                            byCache
                                .computeIfAbsent(name, same -> new CopyOnWriteArrayList<>())
                                .add(new Reader(method, operation))));
  }

  /**
   * Returns the options of a put, with the lifetime and the tags that the cache's readers would
   * have given the value. Returns null if such a tag cannot be told from the key and the value.
   */
  @Nullable EntryOptions optionsOfPut(
      String cache, Object key, @Nullable Object value, EntryOptions own, Object target) {
    List<EntryOptions> theirs = new ArrayList<>(0);
    for (Reader reader : byCache.getOrDefault(cache, List.of())) {
      CachedMethod method = reader.method;
      if (!method.hasPolicy || (value != null && !reader.valueType().isInstance(value))) {
        continue;
      }
      int index =
          reader.hasDefaultKey() && !hasDefaultKeys.getAsBoolean() ? -1 : reader.indexOfKey();
      boolean known =
          method
              .tags
              .variables()
              .allMatch(
                  variable ->
                      variable.equals(MethodExpressions.RESULT)
                          || (index >= 0 && method.expressions.indexOf(variable) == index));
      if (!known && own.tags().isEmpty()) {
        return null;
      }
      @Nullable Object[] arguments = new Object[method.expressions.method.getParameterCount()];
      if (index >= 0) {
        arguments[index] = method.bulk == null ? key : List.of(key);
      }
      try {
        theirs.add(known ? method.optionsOf(target, arguments, value) : method.optionsForReads());
      } catch (IllegalStateException otherKindOfKey) {
        return null;
      }
    }
    if (theirs.isEmpty()) {
      return own;
    }
    theirs.sort(
        Comparator.comparing(options -> options.expiry().orElse(ChronoUnit.FOREVER.getDuration())));
    return theirs.stream().reduce(own, EntryOptions::orElse);
  }

  /** Names the methods that would be served each other's results. */
  void warnOfClashes() {
    byCache.forEach(
        (cache, readers) ->
            readers.stream()
                .flatMap(
                    one ->
                        readers.stream()
                            .filter(other -> clash(one, other))
                            .map(other -> one.method.name() + " and " + other.method.name()))
                .findFirst()
                .ifPresent(
                    both ->
                        LOG.warn(
                            both
                                + " share the cache "
                                + cache
                                + " and the shape of their keys, but return different types, so one may"
                                + " be served the other's result. Give each its own cache or key")));
  }

  private boolean clash(Reader one, Reader other) {
    List<Class<?>> shape = one.keyShape();
    return shape != null
        && shape.equals(other.keyShape())
        && (hasDefaultKeys.getAsBoolean() || !(one.hasDefaultKey() || other.hasDefaultKey()))
        && one.operation.getCacheResolver().equals(other.operation.getCacheResolver())
        && one.operation.getCacheManager().equals(other.operation.getCacheManager())
        && !one.valueType().isAssignableFrom(other.valueType())
        && !other.valueType().isAssignableFrom(one.valueType());
  }
}
