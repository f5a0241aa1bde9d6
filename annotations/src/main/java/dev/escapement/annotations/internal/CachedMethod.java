package dev.escapement.annotations.internal;

import static java.util.Objects.requireNonNull;

import dev.escapement.annotations.ArgumentsKey;
import dev.escapement.internal.CachedNull;
import dev.escapement.internal.method.MethodCache;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import javax.cache.annotation.CacheKeyGenerator;
import javax.cache.annotation.CacheResolver;
import javax.cache.annotation.CacheResolverFactory;
import javax.cache.annotation.CacheResult;
import javax.cache.annotation.GeneratedCacheKey;
import org.jspecify.annotations.Nullable;

/** An annotated method with its cache, its generator and its resolvers, worked out once. */
public final class CachedMethod {
  final Declaration declared;
  final AnnotatedCaches caches;
  final @Nullable CacheKeyGenerator generator;

  /** Null for the cache that the method names. */
  final @Nullable CacheResolver resolver;

  final @Nullable CacheResolver failureResolver;

  /** What a cached value has to be an instance of. */
  final Class<?> resultClass;

  /** The types of its key and its value, which the tier is to allow. */
  final List<Type> types = new ArrayList<>();

  /** The name of the class that is a part of each key, or null. See {@link Declaration#heir}. */
  final @Nullable String heir;

  /** The cache of a method whose hit needs nothing but its arguments. */
  private final @Nullable MethodCache direct;

  private final boolean isAsync;

  /** Of the only key argument, or -1. */
  private final int solePosition;

  private final boolean takesBareKeys;
  private final Set<String> warnings = ConcurrentHashMap.newKeySet();

  /**
   * Prepares a method.
   *
   * @param beans gives the instance of a generator or a factory
   */
  public CachedMethod(
      Declaration declared, AnnotatedCaches caches, Function<Class<?>, Object> beans) {
    this.declared = declared;
    this.caches = caches;
    isAsync = declared.isAsync;
    solePosition = declared.keyPositions.length == 1 ? declared.keyPositions[0] : -1;
    generator =
        declared.keyGenerator == null
            ? null
            : (CacheKeyGenerator) beans.apply(declared.keyGenerator);
    CacheResult read = declared.getCacheAnnotation() instanceof CacheResult own ? own : null;
    CacheResolverFactory factory =
        declared.resolverFactory == null
            ? null
            : (CacheResolverFactory) beans.apply(declared.resolverFactory);
    resolver = factory == null ? null : given(factory.getCacheResolver(declared), "resolver");
    failureResolver =
        factory == null || read == null || read.exceptionCacheName().isEmpty()
            ? null
            : given(factory.getExceptionCacheResolver(declared.asResult()), "resolver");

    Method method = declared.getMethod();
    Type result =
        isAsync ? argumentOf(method.getGenericReturnType()) : method.getGenericReturnType();
    resultClass = MethodType.methodType(rawClassOf(result)).wrap().returnType();
    Type[] parameters = method.getGenericParameterTypes();
    IntStream.of(declared.keyPositions).forEach(position -> types.add(parameters[position]));
    if (read != null || declared.valuePosition >= 0) {
      types.add(read != null ? result : parameters[declared.valuePosition]);
    }

    MethodCache named = factory == null ? caches.cache(declared.getCacheName(), false) : null;
    direct =
        read != null
                && !read.skipGet()
                && generator == null
                && named != null
                && named.audit() == null
            ? named
            : null;
    heir =
        generator == null && (named == null || named.keyType().isAssignableFrom(ArgumentsKey.class))
            ? declared.heir
            : null;
    takesBareKeys = named == null || !GeneratedCacheKey.class.isAssignableFrom(named.keyType());
  }

  private static Type argumentOf(Type stage) {
    return stage instanceof ParameterizedType generic
        ? generic.getActualTypeArguments()[0]
        : Object.class;
  }

  private static Class<?> rawClassOf(Type type) {
    return type instanceof ParameterizedType generic
        ? (Class<?>) generic.getRawType()
        : type instanceof Class<?> plain ? plain : Object.class;
  }

  /** Logs something about the method, unless it has been, and returns the message. */
  String warnOnce(String what) {
    String message = declared + " " + what;
    if (warnings.add(message)) {
      System.getLogger("dev.escapement").log(System.Logger.Level.WARNING, message);
    }
    return message;
  }

  /** Checks what the application's code has returned. */
  <T> T given(@Nullable T result, String what) {
    return requireNonNull(result, () -> "The " + what + " of " + declared + " is null");
  }

  /**
   * Returns the result of a plain hit, or null if the call has to be {@linkplain #invoke invoked}.
   * This is the hit path.
   */
  public @Nullable Object hit(@Nullable Object[] arguments) {
    MethodCache cache = direct;
    if (cache == null) {
      return null;
    }
    Object stored;
    try {
      stored = cache.tryGet(keyOf(arguments, takesBareKeys), false);
    } catch (IllegalStateException closed) {
      return null; // The full call opens the cache again.
    }
    if (stored == CachedNull.INSTANCE || !resultClass.isInstance(stored)) {
      return null;
    }
    return isAsync ? CompletableFuture.completedFuture(stored) : stored;
  }

  /** Returns the key of a method without a generator. */
  Object keyOf(@Nullable Object[] arguments, boolean mayBeBare) {
    Object key = plainKeyOf(arguments, mayBeBare);
    return heir == null ? key : new ArgumentsKey(heir, key);
  }

  /** Returns the part of that key which the arguments make. */
  Object plainKeyOf(@Nullable Object[] arguments, boolean mayBeBare) {
    Object sole = solePosition < 0 || !mayBeBare ? null : arguments[solePosition];
    if (sole != null && !sole.getClass().isArray()) {
      return sole;
    }
    int[] positions = declared.keyPositions;
    if (positions.length == arguments.length) {
      return new ArgumentsKey(arguments);
    }
    @Nullable Object[] parts = new Object[positions.length];
    for (int index = 0; index < parts.length; index++) {
      parts[index] = arguments[positions[index]];
    }
    return new ArgumentsKey(parts);
  }

  /** Does all that the annotation says, and throws what the method does. */
  public @Nullable Object invoke(Invocation invocation) throws Throwable {
    try {
      return new Call(this, invocation).run();
    } catch (MethodFailure failure) {
      throw MethodFailure.original(failure);
    }
  }
}
