package dev.escapement.spring.internal.advice;

import dev.escapement.EntryOptions;
import dev.escapement.spring.internal.cache.SpringCache;
import java.lang.annotation.Annotation;
import java.lang.reflect.Method;
import java.util.Collection;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.support.AopUtils;
import org.springframework.cache.interceptor.CacheEvictOperation;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.core.annotation.MergedAnnotations.SearchStrategy;

/** What the annotations of one method say, on one class. Making it checks ours. */
final class CachedMethod {

  final MethodExpressions expressions;
  final List<CacheOperation> operations;
  final @Nullable AsyncType async;
  final @Nullable BulkMethod bulk;
  final ResultType result;
  final TagExpressions evictedTags;
  private final TagExpressions tags;
  private final EntryOptions options;

  /** Finds our annotations as Spring finds its own: on the implementation, and else above it. */
  record Annotations(
      @Nullable MergedAnnotation<?> policy,
      @Nullable MergedAnnotation<?> evictTags,
      @Nullable MergedAnnotation<?> each) {
    static Annotations of(AnnotationTypes types, Method method, Class<?> targetClass) {
      Method implementation = AopUtils.getMostSpecificMethod(method, targetClass);
      MergedAnnotations own = MergedAnnotations.from(implementation, SearchStrategy.TYPE_HIERARCHY);
      MergedAnnotations called =
          implementation.equals(method)
              ? own
              : MergedAnnotations.from(method, SearchStrategy.TYPE_HIERARCHY);
      return new Annotations(
          find(types.policy(), own, called),
          find(types.evictTags(), own, called),
          find(types.each(), own, called));
    }

    private static <A extends Annotation> @Nullable MergedAnnotation<A> find(
        Class<A> type, MergedAnnotations own, MergedAnnotations called) {
      MergedAnnotation<A> found = own.get(type);
      found = found.isPresent() ? found : called.get(type);
      return found.isPresent() ? found : null;
    }

    boolean isEmpty() {
      return policy == null && evictTags == null && each == null;
    }
  }

  CachedMethod(
      MethodExpressions expressions,
      Collection<CacheOperation> operations,
      Annotations own,
      UnaryOperator<String> placeholders) {
    this.expressions = expressions;
    this.operations = List.copyOf(operations);
    async = AsyncType.declaredBy(expressions.method);
    MergedAnnotation<?> policy = own.policy;
    evictedTags =
        new TagExpressions(
            "@EvictTags",
            own.evictTags == null ? new String[0] : own.evictTags.getStringArray("value"),
            expressions);
    tags =
        new TagExpressions(
            "@CachePolicy tags",
            policy == null ? new String[0] : policy.getStringArray("tags"),
            expressions);
    options =
        policy == null ? EntryOptions.defaults() : new PolicyOptions(policy, placeholders).read();
    bulk =
        own.each == null
            ? null
            : new BulkMethod(own.each.getString("value"), expressions.method, async);
    result = new ResultType(expressions.method, expressions.targetClass, async, bulk != null);
    refuseIf(own.evictTags != null && evictedTags.isEmpty(), "@EvictTags needs at least one tag");
    refuseIf(
        bulk != null && (!operations.isEmpty() || own.evictTags != null),
        "@CacheableEach excludes other caching annotations, also those of its class");
    refuseIf(
        policy != null
            && bulk == null
            && operations.stream().allMatch(CacheEvictOperation.class::isInstance),
        "@CachePolicy needs @Cacheable, @CachePut or @CacheableEach");
    CacheableOperation sole = soleCacheable();
    refuseIf(
        readsWithOptions()
            && bulk == null
            && (sole == null || sole.getCacheNames().size() > 1)
            && (SpringCache.needLoader(options)
                || operations.stream().anyMatch(CacheableOperation.class::isInstance)),
        "refreshAfterWrite and staleFallback need a single @Cacheable on a single cache, as do timeouts and a read's choice of tiers");
  }

  static void refuseIf(boolean broken, String rule) {
    if (broken) {
      throw new IllegalArgumentException(rule);
    }
  }

  /** Returns the method's one operation, if that is a {@code @Cacheable}. */
  @Nullable CacheableOperation soleCacheable() {
    return operations.size() == 1 && operations.get(0) instanceof CacheableOperation sole
        ? sole
        : null;
  }

  /** Says whether the policy has options that a read must bring, which only a shared call can. */
  boolean readsWithOptions() {
    return SpringCache.needLoader(options)
        || options.localExpiry().isPresent()
        || options.localTier().isPresent()
        || options.remoteTier().isPresent();
  }

  EntryOptions optionsForReads() {
    return options;
  }

  EntryOptions optionsOf(Object target, @Nullable Object[] arguments, @Nullable Object result) {
    return tags.isEmpty() ? options : options.withTags(tags.evaluate(target, arguments, result));
  }

  Stream<String> cacheNames() {
    return bulk != null
        ? Stream.of(bulk.cacheName)
        : operations.stream().flatMap(operation -> operation.getCacheNames().stream());
  }
}
