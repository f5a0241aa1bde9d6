package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import org.aopalliance.intercept.MethodInvocation;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvocationContext;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.cache.interceptor.CacheOperationSource;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.cache.interceptor.SimpleCacheResolver;
import org.springframework.util.StringUtils;

/**
 * Takes the place of Spring's interceptor in its advisor, so the order of advice stays. The
 * settings stay with the original, which users may still configure.
 */
@SuppressWarnings("serial") // Like the original, it holds the bean factory.
final class CachingAdvice extends CacheInterceptor {
  /** Spring's logic has no other way to tell {@link #getCaches} which call is asking. */
  private static final ThreadLocal<@Nullable CachedCall> CURRENT = new ThreadLocal<>();

  private final CacheInterceptor original;
  private final CachedMethods methods;
  private final Map<Method, MethodPlan> plans = new ConcurrentHashMap<>();
  private final CacheOperationSource plannedOperations =
      (method, targetClass) -> {
        CachedCall call = requireNonNull(CURRENT.get());
        return call.madeShared ? call.plan.shared() : call.method.operations;
      };
  private final Log springsLog = LogFactory.getLog(CacheInterceptor.class);
  private final CacheReaders readers;
  private AdviceSettings settings = new AdviceSettings(false, false);
  private volatile @Nullable SpringCacheManager manager;

  CachingAdvice(
      CacheInterceptor original, CachedMethods methods, CacheReaders readers, BeanFactory beans) {
    this.readers = readers;
    this.original = original;
    this.methods = methods;
    setBeanFactory(beans);
  }

  /** Until then the original has the calls, and does not cache while beans are still being made. */
  void start(SpringCacheManager caches, AdviceSettings options) {
    afterSingletonsInstantiated();
    settings = options;
    manager = caches;
  }

  @Override
  public @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
    Object target = invocation.getThis();
    SpringCacheManager caches = manager;
    if (caches == null || target == null) {
      return original.invoke(invocation);
    }
    MethodPlan plan = planOf(invocation.getMethod(), target, caches);
    return caches.callers.auditShare() > 0
        ? invokeAudited(invocation, target, plan, caches)
        : invokeNowOrLater(invocation, target, plan, caches);
  }

  private @Nullable Object invokeAudited(
      MethodInvocation invocation, Object target, MethodPlan plan, SpringCacheManager caches)
      throws Throwable {
    if (!plan.method().onlyReads) {
      Runnable end = caches.callers.beginWriter();
      try {
        return invokeNowOrLater(invocation, target, plan, caches);
      } finally {
        end.run();
      }
    }
    double random = ThreadLocalRandom.current().nextDouble();
    if (random >= caches.callers.auditShare()) {
      return invokeNowOrLater(invocation, target, plan, caches);
    }
    AuditedCall audited = new AuditedCall(plan, invocation, target, this, caches);
    audited.check(random);
    Object result = invokeNowOrLater(invocation, target, plan, caches);
    AsyncType async = plan.method().async;
    return async == null ? result : async.tellingOfSubscriber(result, audited);
  }

  private @Nullable Object invokeNowOrLater(
      MethodInvocation invocation, Object target, MethodPlan plan, SpringCacheManager caches)
      throws Throwable {
    AsyncType async = plan.method().async;
    return async == null
        ? invoke(invocation, target, plan, caches)
        : invokeLater(invocation, target, plan, caches, async);
  }

  /** The load that gets a result which comes later may go on in another thread. */
  private @Nullable Object invokeLater(
      MethodInvocation invocation,
      Object target,
      MethodPlan plan,
      SpringCacheManager caches,
      AsyncType async)
      throws Throwable {
    LoadFrame reads = async.collectingFrame(caches);
    LoadFrame outer = ThreadScope.frame();
    if (reads == null) {
      return async.forLoad(invoke(invocation, target, plan, caches), outer, null);
    }
    LoadFrame before = ThreadScope.enter(reads);
    try {
      return async.forLoad(invoke(invocation, target, plan, caches), outer, reads);
    } catch (Throwable failure) {
      reads.passTo(outer);
      throw failure;
    } finally {
      ThreadScope.leave(before);
    }
  }

  private @Nullable Object invoke(
      MethodInvocation invocation, Object target, MethodPlan plan, SpringCacheManager caches)
      throws Throwable {
    FastPath fast = plan.fastPath();
    return fast == null || springsLog.isTraceEnabled()
        ? invokeFully(invocation, target, plan, caches)
        : fast.invoke(invocation, target, plan);
  }

  private MethodPlan planOf(Method method, Object target, SpringCacheManager caches) {
    MethodPlan first = plans.get(method);
    return first != null && first.targetClass() == target.getClass()
        ? first
        : planOf(method, AopProxyUtils.ultimateTargetClass(target), first, caches);
  }

  /** Of two racing threads, one's plan may be lost. It is then made again. */
  private MethodPlan planOf(
      Method method, Class<?> targetClass, @Nullable MethodPlan first, SpringCacheManager caches) {
    for (MethodPlan plan = first; plan != null; plan = plan.next()) {
      if (plan.targetClass() == targetClass) {
        return plan;
      }
    }
    MethodPlan plan =
        MethodPlan.of(methods.describe(method, targetClass), this, caches, settings, first);
    plans.put(method, plan);
    return plan;
  }

  @Nullable Object invokeFully(
      MethodInvocation invocation, Object target, MethodPlan plan, SpringCacheManager caches)
      throws Throwable {
    try {
      BulkMethod bulk = plan.method().bulk;
      RangeAdvice range = plan.method().range;
      if (range != null) {
        return range.around(invocation, () -> invokeSprings(invocation, target, plan, caches));
      } else if (bulk == null) {
        return invokeSprings(invocation, target, plan, caches);
      }
      return invocation.getArguments()[bulk.index] == null
          ? invocation.proceed()
          : new BulkCall(plan, invocation, target, this, caches).run();
    } catch (CacheOperationInvoker.ThrowableWrapper failure) {
      throw failure.getOriginal();
    }
  }

  private @Nullable Object invokeSprings(
      MethodInvocation invocation, Object target, MethodPlan plan, SpringCacheManager caches) {
    Collection<Cache> picked =
        dependsOnCaches(plan, caches)
            ? resolve(plan.shared().get(0), invocation, target, invocation.getArguments()).caches()
            : List.of();
    CachedCall call =
        new CachedCall(plan, invocation, target, this, caches, sharesCall(plan, picked, caches));
    try {
      return call.end(execute(call, call));
    } catch (Throwable failure) {
      call.close(true);
      throw failure;
    }
  }

  /** Runs Spring's logic for a call. */
  @Nullable Object execute(CachedCall call, CacheOperationInvoker method) {
    CachedCall outer = CURRENT.get();
    CURRENT.set(call);
    try {
      return execute(
          method, call.target, call.invocation.getMethod(), call.invocation.getArguments());
    } finally {
      CURRENT.set(outer);
    }
  }

  private boolean dependsOnCaches(MethodPlan plan, SpringCacheManager caches) {
    return plan.sharing() == null && (settings.shareLoads() || caches.anyNeedsLoader());
  }

  /** Says whether callers share a call of a method that does not say {@code sync}. */
  boolean sharesCall(
      MethodPlan plan, Collection<? extends Cache> picked, SpringCacheManager caches) {
    if (!dependsOnCaches(plan, caches)) {
      return Boolean.TRUE.equals(plan.sharing());
    }
    SpringCache own = picked.size() == 1 ? caches.behind(picked.iterator().next()) : null;
    return own != null && (settings.shareLoads() || own.needsLoader());
  }

  KeyGenerator generatorOf(CacheOperation operation) {
    return StringUtils.hasText(operation.getKeyGenerator())
        ? getBean(operation.getKeyGenerator(), KeyGenerator.class)
        : getKeyGenerator();
  }

  CacheResolver resolverOf(CacheOperation operation) {
    if (StringUtils.hasText(operation.getCacheResolver())) {
      return getBean(operation.getCacheResolver(), CacheResolver.class);
    }
    return StringUtils.hasText(operation.getCacheManager())
        ? new SimpleCacheResolver(getBean(operation.getCacheManager(), CacheManager.class))
        : requireNonNull(getCacheResolver());
  }

  CacheReaders readers() {
    return readers;
  }

  /** Has Spring's resolver, generator and expressions work for an operation, on this thread. */
  Resolved resolve(
      CacheOperation operation,
      MethodInvocation invocation,
      Object target,
      @Nullable Object[] arguments) {
    return new Resolved(
        getCacheOperationMetadata(
            operation, invocation.getMethod(), AopProxyUtils.ultimateTargetClass(target)),
        arguments,
        target);
  }

  /** The caches and the key of one operation. */
  final class Resolved extends CacheOperationContext {
    private Resolved(CacheOperationMetadata metadata, @Nullable Object[] arguments, Object target) {
      super(metadata, arguments, target);
    }

    List<Cache> caches() {
      return List.copyOf(getCaches());
    }

    @Nullable Object key() {
      return generateKey(null);
    }

    /** Says whether the condition holds before there is a result. */
    boolean applies() {
      return isConditionPassing(null);
    }

    /** Says whether {@code unless} lets a value be stored. */
    boolean admits(@Nullable Object value) {
      return canPutToCache(value);
    }
  }

  @Override
  protected Collection<? extends Cache> getCaches(
      CacheOperationInvocationContext<CacheOperation> context, CacheResolver resolver) {
    Collection<? extends Cache> caches = super.getCaches(context, resolver);
    if (context instanceof Resolved) {
      return caches;
    }
    CachedCall call = requireNonNull(CURRENT.get());
    List<Cache> views = new ArrayList<>(1);
    caches.forEach(cache -> views.add(call.viewOf(cache, context.getOperation())));
    return views;
  }

  @Override
  public CacheOperationSource getCacheOperationSource() {
    return plannedOperations;
  }

  @Override
  public CacheErrorHandler getErrorHandler() {
    return original.getErrorHandler();
  }

  @Override
  public KeyGenerator getKeyGenerator() {
    return original.getKeyGenerator();
  }

  @Override
  public @Nullable CacheResolver getCacheResolver() {
    return original.getCacheResolver();
  }

  // These bring a failure to the error handler. They are repeated so that a DirectCall can reach
  // them.

  @Override
  protected Cache.@Nullable ValueWrapper doGet(Cache cache, Object key) {
    return super.doGet(cache, key);
  }

  @Override
  protected <T> @Nullable T doGet(Cache cache, Object key, Callable<T> loader) {
    return super.doGet(cache, key, loader);
  }

  @Override
  protected void doPut(Cache cache, Object key, @Nullable Object value) {
    super.doPut(cache, key, value);
  }

  @Override
  protected void doEvict(Cache cache, Object key, boolean immediate) {
    super.doEvict(cache, key, immediate);
  }

  @Override
  protected void doClear(Cache cache, boolean immediate) {
    super.doClear(cache, immediate);
  }
}
