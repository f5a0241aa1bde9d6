package dev.escapement.spring.internal.advice;

import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.cache.interceptor.SimpleCacheResolver;
import org.springframework.expression.spel.standard.SpelExpression;
import org.springframework.util.StringUtils;

/**
 * How the calls of one method on one class are served, given the application's caches.
 *
 * @param operations what Spring's logic is to run
 * @param unless the method's own, where Spring cannot evaluate it because the calls are shared
 * @param next the plan of the same method on another class
 */
record MethodPlan(
    CachedMethod method,
    List<CacheOperation> operations,
    @Nullable SpelExpression unless,
    @Nullable FastHit fastHit,
    Class<?> targetClass,
    @Nullable MethodPlan next) {

  static MethodPlan of(
      CachedMethod method,
      CacheAspectSupport settings,
      SpringCacheManager manager,
      boolean fastPath,
      @Nullable MethodPlan next) {
    Class<?> targetClass = method.expressions.targetClass;
    CacheableOperation sole = method.soleCacheable();
    if (sole == null) {
      return new MethodPlan(method, method.operations, null, null, targetClass, next);
    }
    SpringCache cache = fixedCache(sole, settings, manager);
    FastHit fastHit =
        fastPath && cache != null
            ? FastHit.of(method, sole, cache, settings.getKeyGenerator())
            : null;
    if (sole.isSync() || !(method.readsWithOptions() || (cache != null && cache.needsLoader()))) {
      return new MethodPlan(method, method.operations, null, fastHit, targetClass, next);
    }
    SpelExpression unless =
        StringUtils.hasText(sole.getUnless()) ? MethodExpressions.parse(sole.getUnless()) : null;
    return new MethodPlan(method, List.of(shared(sole)), unless, fastHit, targetClass, next);
  }

  /** Returns the one cache that an operation always resolves to, if it has one. */
  private static @Nullable SpringCache fixedCache(
      CacheableOperation operation, CacheAspectSupport settings, SpringCacheManager manager) {
    boolean fixed =
        operation.getCacheNames().size() == 1
            && !StringUtils.hasText(operation.getCacheManager())
            && !StringUtils.hasText(operation.getCacheResolver())
            && settings.getCacheResolver() instanceof SimpleCacheResolver resolver
            && resolver.getClass() == SimpleCacheResolver.class
            && resolver.getCacheManager() == manager;
    return fixed ? manager.getCache(operation.getCacheNames().iterator().next()) : null;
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
