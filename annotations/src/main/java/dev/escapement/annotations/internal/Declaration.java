package dev.escapement.annotations.internal;

import static java.util.stream.Collectors.joining;

import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.BaseStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.cache.CacheException;
import javax.cache.annotation.CacheDefaults;
import javax.cache.annotation.CacheKey;
import javax.cache.annotation.CacheKeyGenerator;
import javax.cache.annotation.CacheMethodDetails;
import javax.cache.annotation.CachePut;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheRemoveAll;
import javax.cache.annotation.CacheResolverFactory;
import javax.cache.annotation.CacheResult;
import javax.cache.annotation.CacheValue;
import org.jspecify.annotations.Nullable;

/** What the annotations say about one method of one class. Making it checks them. */
public final class Declaration implements CacheMethodDetails<Annotation> {
  public static final List<Class<? extends Annotation>> OPERATIONS =
      List.of(CacheResult.class, CachePut.class, CacheRemove.class, CacheRemoveAll.class);

  /** Results that come later, in a way that is not followed. Subtypes count too. */
  private static final Set<String> OTHER_LATE_RESULTS =
      Set.of(
          "java.util.concurrent.CompletionStage",
          "java.util.concurrent.Future",
          "java.util.concurrent.Flow$Publisher",
          "org.reactivestreams.Publisher",
          "io.smallrye.mutiny.Uni");

  /**
   * The members of any of the four annotations.
   *
   * @param included the exceptions that are cached, or in spite of which a write is made
   */
  record Members(
      String cacheName,
      Class<? extends CacheResolverFactory> resolverFactory,
      Class<? extends CacheKeyGenerator> keyGenerator,
      boolean afterInvocation,
      List<Class<? extends Throwable>> included,
      List<Class<? extends Throwable>> excluded) {}

  final Members members;

  /** Whether the method returns a {@code CompletionStage}. */
  final boolean isAsync;

  /** Null for the built-in one. */
  final @Nullable Class<? extends CacheResolverFactory> resolverFactory;

  final @Nullable Class<? extends CacheKeyGenerator> keyGenerator;
  final int[] keyPositions;

  /** Of the {@code @CacheValue}, or -1. */
  final int valuePosition;

  /**
   * The name of the class, if that has inherited the method and its cache has no name. JCache then
   * gives all such classes one cache, although each has results of its own.
   */
  final @Nullable String heir;

  private final Method method;
  private final Annotation operation;
  private final String cacheName;

  /** Returns the annotated methods that a class has, declared or inherited. */
  public static List<Declaration> allOf(Class<?> type) {
    List<Method> seen = new ArrayList<>();
    List<Declaration> found = new ArrayList<>();
    Stream.concat(
            hierarchyOf(type).flatMap(each -> Stream.of(each.getDeclaredMethods())),
            Stream.of(type.getMethods()).filter(Method::isDefault))
        .filter(method -> !method.isSynthetic())
        .forEach(
            method -> {
              Declaration own = of(method, type);
              if (own != null && seen.stream().noneMatch(below -> overrides(below, method))) {
                found.add(own);
              }
              seen.add(method);
            });
    return found;
  }

  private static Stream<Class<?>> hierarchyOf(Class<?> type) {
    return Stream.<Class<?>>iterate(
        type, each -> each != null && each != Object.class, Class::getSuperclass);
  }

  private static boolean overrides(Method below, Method above) {
    return below.getName().equals(above.getName())
        && Arrays.equals(below.getParameterTypes(), above.getParameterTypes());
  }

  /**
   * Returns what a method declares as a member of a class, or null if it is not annotated.
   *
   * @throws CacheException if its annotations cannot work
   */
  public static @Nullable Declaration of(Method method, Class<?> type) {
    List<Annotation> operations = operationsOn(method);
    if (operations.isEmpty() && isBusinessMethod(method)) {
      operations =
          operationsOn(method.getDeclaringClass()).stream()
              .filter(each -> !cachesNothing(each, method))
              .toList();
    }
    return operations.isEmpty() ? null : new Declaration(method, type, operations);
  }

  private static List<Annotation> operationsOn(AnnotatedElement element) {
    return Stream.of(element.getDeclaredAnnotations())
        .filter(each -> OPERATIONS.contains(each.annotationType()))
        .toList();
  }

  private static boolean isBusinessMethod(Method method) {
    return (method.getModifiers() & (Modifier.PRIVATE | Modifier.STATIC)) == 0
        && Stream.of(Object.class.getDeclaredMethods()).noneMatch(own -> overrides(method, own));
  }

  private Declaration(Method method, Class<?> type, List<Annotation> operations) {
    this.method = method;
    operation = operations.get(0);
    refuseIf(operations.size() > 1, "it may have only one of JCache's method annotations");
    refuseIf(
        (method.getModifiers() & (Modifier.PRIVATE | Modifier.STATIC | Modifier.FINAL)) != 0,
        "a private, static or final method cannot be intercepted");
    members = membersOf(operation);

    CacheDefaults defaults =
        Stream.concat(Stream.of(method.getDeclaringClass()), hierarchyOf(type))
            .map(each -> each.getAnnotation(CacheDefaults.class))
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
    cacheName = cacheName(defaults);
    Class<?> written =
        hierarchyOf(type).filter(each -> !isGenerated(each)).findFirst().orElse(type);
    heir =
        operation instanceof CacheResult
                && written != method.getDeclaringClass()
                && cacheName.equals(signature())
            ? written.getName()
            : null;
    resolverFactory =
        chosen(members.resolverFactory, defaults == null ? null : defaults.cacheResolverFactory());
    keyGenerator =
        operation instanceof CacheRemoveAll
            ? null
            : chosen(members.keyGenerator, defaults == null ? null : defaults.cacheKeyGenerator());

    int[] values = positionsWith(CacheValue.class);
    refuseIf(
        values.length != (operation instanceof CachePut ? 1 : 0),
        "@CachePut needs exactly one @CacheValue parameter, and no other annotation takes one");
    valuePosition = values.length == 0 ? -1 : values[0];
    int[] marked = positionsWith(CacheKey.class);
    refuseIf(
        IntStream.of(marked).anyMatch(position -> position == valuePosition),
        "a parameter cannot be both @CacheKey and @CacheValue");
    keyPositions =
        marked.length > 0
            ? marked
            : IntStream.range(0, method.getParameterCount())
                .filter(position -> position != valuePosition)
                .toArray();

    Class<?> result = method.getReturnType();
    isAsync = result == CompletionStage.class || result == CompletableFuture.class;
    refuseIf(
        (!isAsync && comesLater(result))
            || Stream.of(method.getParameterTypes())
                .anyMatch(each -> each.getName().equals("kotlin.coroutines.Continuation")),
        "a result that comes later must be a CompletionStage or a CompletableFuture");
    refuseIf(
        operation instanceof CacheResult own && own.exceptionCacheName().equals(cacheName),
        "exceptionCacheName must differ from cacheName");
    refuseIf(cachesNothing(operation, method), "it has no result, and no exceptionCacheName");
    refuseIf(
        operation instanceof CacheResult
            && (BaseStream.class.isAssignableFrom(result) || result == Iterator.class),
        "a stream or an iterator can be read only once; return a collection");
  }

  /** Concurrent callers of such a method would share one call, and so lose its effects. */
  private static boolean cachesNothing(Annotation operation, Method method) {
    return operation instanceof CacheResult read
        && read.exceptionCacheName().isEmpty()
        && method.getReturnType() == void.class;
  }

  /** Says whether a container has made a subclass, as Weld and Quarkus do. */
  private static boolean isGenerated(Class<?> type) {
    return type.isSynthetic() || type.getName().endsWith("_Subclass");
  }

  private static Members membersOf(Annotation operation) {
    if (operation instanceof CacheResult own) {
      return new Members(
          own.cacheName(),
          own.cacheResolverFactory(),
          own.cacheKeyGenerator(),
          true,
          List.of(own.cachedExceptions()),
          List.of(own.nonCachedExceptions()));
    } else if (operation instanceof CachePut own) {
      return new Members(
          own.cacheName(),
          own.cacheResolverFactory(),
          own.cacheKeyGenerator(),
          own.afterInvocation(),
          List.of(own.cacheFor()),
          List.of(own.noCacheFor()));
    } else if (operation instanceof CacheRemove own) {
      return new Members(
          own.cacheName(),
          own.cacheResolverFactory(),
          own.cacheKeyGenerator(),
          own.afterInvocation(),
          List.of(own.evictFor()),
          List.of(own.noEvictFor()));
    }
    CacheRemoveAll own = (CacheRemoveAll) operation;
    return new Members(
        own.cacheName(),
        own.cacheResolverFactory(),
        CacheKeyGenerator.class,
        own.afterInvocation(),
        List.of(own.evictFor()),
        List.of(own.noEvictFor()));
  }

  private String cacheName(@Nullable CacheDefaults defaults) {
    String named =
        members.cacheName.isEmpty() && defaults != null ? defaults.cacheName() : members.cacheName;
    refuseIf(
        named.isEmpty() && !(operation instanceof CacheResult),
        "it needs a cacheName, of its own or in @CacheDefaults");
    return named.isEmpty() ? signature() : named;
  }

  /** The default of both members is the interface itself, which stands for none. */
  private static <T> @Nullable Class<? extends T> chosen(
      Class<? extends T> own, @Nullable Class<? extends T> ofClass) {
    return !isUnset(own) ? own : ofClass == null || isUnset(ofClass) ? null : ofClass;
  }

  private static boolean isUnset(Class<?> type) {
    return type == CacheKeyGenerator.class || type == CacheResolverFactory.class;
  }

  private int[] positionsWith(Class<? extends Annotation> mark) {
    Parameter[] parameters = method.getParameters();
    return IntStream.range(0, parameters.length)
        .filter(position -> parameters[position].isAnnotationPresent(mark))
        .toArray();
  }

  private static boolean comesLater(@Nullable Class<?> type) {
    return type != null
        && (OTHER_LATE_RESULTS.contains(type.getName())
            || comesLater(type.getSuperclass())
            || Stream.of(type.getInterfaces()).anyMatch(Declaration::comesLater));
  }

  private void refuseIf(boolean wrong, String rule) {
    if (wrong) {
      throw new CacheException(this + " cannot work: " + rule);
    }
  }

  /** Says whether a failure is cached, or the write is made in spite of it. */
  boolean appliesTo(Throwable failure) {
    if (members.included.isEmpty() && members.excluded.isEmpty()) {
      return operation instanceof CacheResult;
    }
    return (members.included.isEmpty()
            || members.included.stream().anyMatch(type -> type.isInstance(failure)))
        && members.excluded.stream().noneMatch(type -> type.isInstance(failure));
  }

  @Override
  public Method getMethod() {
    return method;
  }

  @Override
  public Set<Annotation> getAnnotations() {
    return Set.of(method.getAnnotations());
  }

  @Override
  public Annotation getCacheAnnotation() {
    return operation;
  }

  @Override
  public String getCacheName() {
    return cacheName;
  }

  @SuppressWarnings("unchecked") // The caller has seen the annotation.
  CacheMethodDetails<CacheResult> asResult() {
    return (CacheMethodDetails<CacheResult>) (CacheMethodDetails<?>) this;
  }

  /** JCache takes this for the name of a cache that has none. */
  private String signature() {
    return Stream.of(method.getParameterTypes())
        .map(Class::getName)
        .collect(
            joining(",", method.getDeclaringClass().getName() + "." + method.getName() + "(", ")"));
  }

  @Override
  public String toString() {
    return "@" + operation.annotationType().getSimpleName() + " on " + signature();
  }
}
