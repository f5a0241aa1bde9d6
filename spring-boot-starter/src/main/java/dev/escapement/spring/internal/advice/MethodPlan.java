package dev.escapement.spring.internal.advice;

import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.cache.interceptor.SimpleCacheResolver;
import org.springframework.cache.interceptor.SimpleKeyGenerator;
import org.springframework.expression.ExpressionException;
import org.springframework.expression.spel.standard.SpelExpression;
import org.springframework.util.StringUtils;

/**
 * How the calls of one method on one class are served, given the application's caches.
 *
 * @param shared its one operation as a shared call, if it is not that already and may have to be
 * @param sharing whether it has to be; null if that depends on the cache that a resolver picks
 * @param unless the method's own, which Spring cannot evaluate in a shared call
 * @param readsThread whether its caches or keys may depend on more than its arguments
 * @param next the plan of the same method on another class
 */
record MethodPlan(
    CachedMethod method,
    List<CacheOperation> shared,
    @Nullable Boolean sharing,
    @Nullable SpelExpression unless,
    boolean readsThread,
    @Nullable FastPath fastPath,
    Class<?> targetClass,
    @Nullable MethodPlan next) {

  static MethodPlan of(
      CachedMethod method,
      CachingAdvice settings,
      SpringCacheManager manager,
      AdviceSettings options,
      @Nullable MethodPlan next) {
    Class<?> targetClass = method.expressions.targetClass;
    boolean readsThread =
        Stream.concat(method.operations.stream(), method.reads())
            .anyMatch(operation -> readsThread(operation, method, settings));
    FastPath fastPath =
        options.fastPath() && method.range == null ? FastPath.of(method, settings, manager) : null;
    CacheableOperation sole = method.soleCacheable();
    if (sole == null) {
      return new MethodPlan(
          method, List.of(), false, null, readsThread, fastPath, targetClass, next);
    }
    List<Cache> fixed = PlannedOperation.fixedCaches(sole, settings, manager);
    SpringCache cache = fixed == null ? null : manager.behind(fixed.get(0));
    Boolean sharing = null;
    if (sole.isSync() || sole.getCacheNames().size() > 1) {
      sharing = false;
    } else if (method.readsWithOptions()) {
      sharing = true;
    } else if (cache != null) {
      sharing = options.shareLoads() || cache.needsLoader();
    }
    boolean mayShare = !Boolean.FALSE.equals(sharing);
    SpelExpression unless = null;
    if (mayShare && StringUtils.hasText(sole.getUnless())) {
      try {
        unless = MethodExpressions.parse(sole.getUnless());
      } catch (ExpressionException malformed) {
        sharing = false; // Spring reports it on each miss.
      }
    }
    return new MethodPlan(
        method,
        mayShare ? List.of(shared(sole)) : List.of(),
        sharing,
        unless,
        readsThread,
        fastPath,
        targetClass,
        next);
  }

  private static boolean readsThread(
      CacheOperation operation, CachedMethod method, CacheAspectSupport settings) {
    CacheResolver resolver = settings.getCacheResolver();
    if (StringUtils.hasText(
            operation.getCacheResolver()
                + operation.getCacheManager()
                + operation.getKeyGenerator())
        || !(resolver instanceof SimpleCacheResolver simple
            && simple.getCacheManager() instanceof SpringCacheManager)) {
      return true;
    }
    String key = operation.getKey();
    try {
      return key.isEmpty()
          ? settings.getKeyGenerator().getClass() != SimpleKeyGenerator.class
          : key.contains("target") || PureExpression.of(key, method.expressions) == null;
    } catch (ExpressionException malformed) {
      return false;
    }
  }

  /** Only with {@code sync} does Spring give the cache a way to call the method. */
  private static CacheOperation shared(CacheableOperation operation) {
    CacheableOperation.Builder copy = new CacheableOperation.Builder();
    copy.setName(operation.getName());
    copy.setCacheNames(operation.getCacheNames().toArray(String[]::new));
    copy.setKey(operation.getKey());
    copy.setKeyGenerator(operation.getKeyGenerator());
    copy.setCacheManager(operation.getCacheManager());
    copy.setCacheResolver(operation.getCacheResolver());
    copy.setCondition(operation.getCondition());
    copy.setSync(true);
    return copy.build();
  }
}
