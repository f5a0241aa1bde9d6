package dev.escapement.spring.internal.advice;

import dev.escapement.EntryOptions;
import dev.escapement.internal.method.MethodCache;
import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Method;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.support.AopUtils;
import org.springframework.cache.interceptor.CacheEvictOperation;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.core.annotation.MergedAnnotations.SearchStrategy;
import org.springframework.util.ClassUtils;

/** What the annotations of one method say, on one class. Making it checks ours. */
final class CachedMethod {

  private static final Log LOG = LogFactory.getLog(CachedMethod.class);

  final MethodExpressions expressions;
  final List<CacheOperation> operations;
  final @Nullable AsyncType async;
  final @Nullable BulkMethod bulk;
  final @Nullable RangeAdvice range;
  final ResultType result;
  final TagExpressions evictedTags;
  final TagExpressions tags;
  final boolean hasPolicy;

  /** Whether it neither puts nor evicts, and so may be called once more. */
  final boolean onlyReads;

  /**
   * The failures for which an expired result stands in. If there are none, those of a source do.
   */
  final List<Class<?>> fallbackOn;

  /**
   * Whether a transaction may begin and end inside its publisher, where no listener is told the
   * call.
   */
  final boolean hasReactiveTransaction;

  private final EntryOptions options;
  private final AtomicBoolean warnedOfContext = new AtomicBoolean();

  /**
   * The class of a recent result that was no future or publisher, which takes long to tell. Threads
   * may race.
   */
  private @Nullable Class<?> plainResult;

  /** Finds our annotations as Spring finds its own: on the implementation, and else above it. */
  record Annotations(
      @Nullable MergedAnnotation<?> policy,
      @Nullable MergedAnnotation<?> evictTags,
      @Nullable MergedAnnotation<?> each,
      @Nullable MergedAnnotation<?> range,
      @Nullable MergedAnnotation<?> evictRange) {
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
          find(types.each(), own, called),
          find(types.range(), own, called),
          find(types.evictRange(), own, called));
    }

    private static <A extends Annotation> @Nullable MergedAnnotation<A> find(
        Class<A> type, MergedAnnotations own, MergedAnnotations called) {
      MergedAnnotation<A> found = own.get(type);
      found = found.isPresent() ? found : called.get(type);
      return found.isPresent() ? found : null;
    }

    boolean isEmpty() {
      return policy == null
          && evictTags == null
          && each == null
          && range == null
          && evictRange == null;
    }
  }

  CachedMethod(
      MethodExpressions expressions,
      Collection<CacheOperation> operations,
      Annotations own,
      RangeAdvice.Factory ranges,
      UnaryOperator<String> placeholders) {
    this.expressions = expressions;
    this.operations = List.copyOf(operations);
    async =
        own.each == null
            ? AsyncType.ofSprings(expressions.method)
            : AsyncType.declaredBy(expressions.method);
    hasPolicy = own.policy != null;
    fallbackOn = own.policy == null ? List.of() : List.of(own.policy.getClassArray("fallbackOn"));
    hasReactiveTransaction =
        isPublisher()
            && Stream.<AnnotatedElement>of(
                    AopUtils.getMostSpecificMethod(expressions.method, expressions.targetClass),
                    expressions.targetClass)
                .flatMap(
                    each -> MergedAnnotations.from(each, SearchStrategy.TYPE_HIERARCHY).stream())
                .anyMatch(
                    annotation -> annotation.getType().getSimpleName().equals("Transactional"));
    onlyReads =
        own.evictTags == null && operations.stream().allMatch(CacheableOperation.class::isInstance);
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
            : new BulkMethod(
                own.each.getString("value"), expressions.method, expressions.targetClass, async);
    result = new ResultType(expressions.method, expressions.targetClass, async, bulk != null);
    MergedAnnotation<?> ofRanges = own.range == null ? own.evictRange : own.range;
    range = ofRanges == null ? null : ranges.adviceOf(ofRanges, expressions);
    refuseIf(range != null && async != null, "@EvictRange needs a method that is not asynchronous");
    refuseIf(
        own.range != null
            && (!operations.isEmpty() || own.evictTags != null || own.evictRange != null),
        "@CacheableRange excludes other caching annotations, also those of its class");
    refuseIf(own.evictTags != null && evictedTags.isEmpty(), "@EvictTags needs at least one tag");
    refuseIf(
        bulk != null && (!operations.isEmpty() || own.evictTags != null || range != null),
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
            && (MethodCache.needLoader(options)
                || operations.stream().anyMatch(CacheableOperation.class::isInstance)),
        "refreshAfterWrite and staleFallback need a single @Cacheable on a single cache, as do timeouts and a read's choice of tiers");
  }

  static void refuseIf(boolean broken, String rule) {
    if (broken) {
      throw new IllegalArgumentException(rule);
    }
  }

  /** Returns how a result comes later, whatever the method declares, or null if it does not. */
  @Nullable AsyncType asyncTypeOf(@Nullable Object result) {
    if (result == null || result.getClass() == plainResult) {
      return null;
    }
    AsyncType type = AsyncType.ofResult(result.getClass());
    if (type == null) {
      plainResult = result.getClass();
    }
    return type;
  }

  boolean isPublisher() {
    return async != null && async != FutureType.INSTANCE;
  }

  String name() {
    return ClassUtils.getQualifiedMethodName(expressions.method);
  }

  /** Returns the message, which is logged once. */
  String warnOfLostContext() {
    String message =
        name()
            + " cannot run in the background, since its tenant, cache or key comes out differently there."
            + " Declare a TaskDecorator bean that carries the thread-locals which they read";
    if (!warnedOfContext.getAndSet(true)) {
      LOG.warn(message);
    }
    return message;
  }

  /** Returns the operations that store a result after a miss. */
  Stream<CacheableOperation> reads() {
    return bulk != null
        ? Stream.of(bulk.single)
        : operations.stream()
            .filter(CacheableOperation.class::isInstance)
            .map(CacheableOperation.class::cast);
  }

  /** Returns the method's one operation, if that is a {@code @Cacheable}. */
  @Nullable CacheableOperation soleCacheable() {
    return operations.size() == 1 && operations.get(0) instanceof CacheableOperation sole
        ? sole
        : null;
  }

  /** Says whether the policy has options that a read must bring, which only a shared call can. */
  boolean readsWithOptions() {
    return MethodCache.needLoader(options)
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
