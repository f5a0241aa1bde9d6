package dev.escapement.spring.internal.advice;

import dev.escapement.spring.internal.cache.Callers;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import dev.escapement.spring.tenant.TenantKey;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheEvictOperation;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheableOperation;

/**
 * Serves a method with one operation without Spring's interceptor, and answers what that would. A
 * hit is a key and one read. Until that has failed, nothing is changed or counted, so anything
 * unusual can still go to Spring's logic from the start.
 */
final class FastPath {
  private final PlannedOperation planned;
  private final CachedMethod method;
  private final CachingAdvice advice;
  private final SpringCacheManager manager;
  private final boolean reads;

  /** Whether callers share a call, which takes a single cache. */
  private final boolean sync;

  private final boolean publisher;
  private final boolean optional;

  /** The cache that is read first, if that is always the same and no key generator is called. */
  private final @Nullable SpringCache first;

  /** False for a cache that no other release has written to. */
  private final boolean checksTypes;

  /** Null if the application has no tenants. */
  private final @Nullable Callers tenants;

  /**
   * Once the method has returned a future that it does not declare, only its hits are served here.
   */
  private volatile boolean answersLater;

  private FastPath(
      PlannedOperation planned,
      CachedMethod method,
      CachingAdvice advice,
      SpringCacheManager manager) {
    this.planned = planned;
    this.method = method;
    this.advice = advice;
    this.manager = manager;
    reads = planned.operation instanceof CacheableOperation;
    sync =
        planned.operation instanceof CacheableOperation read
            && (read.isSync() || method.readsWithOptions());
    publisher = method.isPublisher();
    optional = method.expressions.method.getReturnType() == Optional.class;
    List<Cache> fixed = planned.fixedCaches;
    first =
        reads && fixed != null && planned.isRepeatable() && isUsual(fixed) ? readable(fixed) : null;
    checksTypes = first == null || first.outlastsReleases();
    tenants = manager.callers.hasTenants() ? manager.callers : null;
    answersLater = method.async != null;
  }

  /** Returns null for a method that only Spring's own logic can serve. */
  static @Nullable FastPath of(
      CachedMethod method, CachingAdvice advice, SpringCacheManager manager) {
    if (method.operations.size() != 1) {
      return null;
    }
    CacheOperation operation = method.operations.get(0);
    PlannedOperation planned = PlannedOperation.of(operation, method.expressions, advice, manager);
    return planned == null
            || (operation instanceof CacheEvictOperation eviction && eviction.isBeforeInvocation())
            || (DirectCall.hasUnless(operation)
                && (planned.fixedCaches == null
                    || (operation instanceof CacheableOperation read && read.isSync())))
        ? null
        : new FastPath(planned, method, advice, manager);
  }

  @Nullable Object invoke(MethodInvocation invocation, Object target, MethodPlan plan)
      throws Throwable {
    @Nullable Object[] arguments = invocation.getArguments();
    if (reads && !Boolean.TRUE.equals(planned.passes(target, arguments))) {
      return advice.invokeFully(invocation, target, plan, manager);
    }
    Object key = first == null ? null : planned.key(target, arguments);
    Object stored = key == null ? null : find(first, key);
    return stored != null
        ? answer(SpringCache.valueOf(stored))
        : goOn(invocation, target, plan, key);
  }

  /** Takes the key that has missed, if one has been made. */
  private @Nullable Object goOn(
      MethodInvocation invocation, Object target, MethodPlan plan, @Nullable Object missed)
      throws Throwable {
    if (answersLater) {
      return advice.invokeFully(invocation, target, plan, manager);
    }
    @Nullable Object[] arguments = invocation.getArguments();
    Collection<? extends Cache> caches = planned.caches(target, arguments);
    boolean usual = isUsual(caches);
    Object key = missed == null && reads && usual ? planned.key(target, arguments) : missed;
    Object stored = key == null || missed != null ? null : find(readable(caches), key);
    if (stored != null) {
      return answer(SpringCache.valueOf(stored));
    }
    return !usual || (reads && key == null)
        ? advice.invokeFully(invocation, target, plan, manager)
        : new DirectCall(this, planned, plan, invocation, target, advice, manager, caches).run(key);
  }

  /** Spring refuses any other number of caches. */
  private boolean isUsual(Collection<? extends Cache> caches) {
    return sync ? caches.size() == 1 : !caches.isEmpty();
  }

  /** Returns the first of some caches, if a hit in it is all that a call has to do. */
  private @Nullable SpringCache readable(Collection<? extends Cache> caches) {
    return caches.iterator().next() instanceof SpringCache own
            && method.evictedTags.isEmpty()
            && own.forMethods(method.optionsForReads()).localTier().orElse(true)
        ? own
        : null;
  }

  private @Nullable Object find(@Nullable SpringCache cache, Object key) {
    try {
      String tenant = tenants == null ? null : tenants.tenant();
      Object own = tenant == null ? key : new TenantKey(tenant, key);
      Object stored = cache == null ? null : cache.tryGet(own, publisher);
      return cache == null
              || stored == null
              || !checksTypes
              || method.result.fits(cache, own, stored)
          ? stored
          : null;
    } catch (RuntimeException failure) {
      return null; // The full read meets it again, and tells the error handler.
    }
  }

  /** Returns what the method's caller gets for a cached value. */
  @Nullable Object answer(@Nullable Object value) {
    if (method.async != null) {
      return method.async.of(value);
    }
    return optional && !(value instanceof Optional) ? Optional.ofNullable(value) : value;
  }

  /** Says whether a result is a future or a publisher, and if so has later calls go to Spring. */
  boolean comesLater(@Nullable Object result) {
    if (method.asyncTypeOf(result) == null) {
      return false;
    }
    answersLater = true;
    return true;
  }
}
