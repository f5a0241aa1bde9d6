package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNull;

import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.util.Collection;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheEvictOperation;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.cache.interceptor.CachePutOperation;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.util.ObjectUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.util.StringUtils;

/**
 * A miss, a put or an eviction on the {@link FastPath}. It makes the calls that Spring's logic
 * would, on the same views of the caches, and with its handling of their failures.
 */
final class DirectCall {
  private final FastPath path;
  private final PlannedOperation planned;
  private final CachedCall call;
  private final Cache[] views;

  DirectCall(
      FastPath path,
      PlannedOperation planned,
      MethodPlan plan,
      MethodInvocation invocation,
      Object target,
      CachingAdvice advice,
      SpringCacheManager manager,
      Collection<? extends Cache> caches) {
    this.path = path;
    this.planned = planned;
    call =
        new CachedCall(
            plan, invocation, target, advice, manager, advice.sharesCall(plan, caches, manager));
    views = new Cache[caches.size()];
    int index = 0;
    for (Cache cache : caches) {
      views[index++] = call.viewOf(cache, planned.operation);
    }
  }

  static boolean hasUnless(CacheOperation operation) {
    return StringUtils.hasText(
        operation instanceof CacheableOperation read
            ? read.getUnless()
            : operation instanceof CachePutOperation put ? put.getUnless() : null);
  }

  /** Takes the key of a read. That of a write is made after the method has run. */
  @Nullable Object run(@Nullable Object key) throws Throwable {
    try {
      return call.end(key == null ? write() : call.isShared() ? readShared(key) : read(key));
    } catch (Throwable failure) {
      call.close(true);
      throw failure instanceof CacheOperationInvoker.ThrowableWrapper own
          ? own.getOriginal()
          : failure;
    }
  }

  private @Nullable Object readShared(Object key) {
    try {
      return path.answer(
          call.advice.doGet(views[0], key, () -> ObjectUtils.unwrapOptional(call.invoke())));
    } catch (Cache.ValueRetrievalException failure) {
      ReflectionUtils.rethrowRuntimeException(requireNonNull(failure.getCause()));
      throw failure;
    }
  }

  private @Nullable Object read(Object key) {
    for (Cache view : views) {
      Cache.ValueWrapper hit = call.advice.doGet(view, key);
      if (hit != null) {
        return path.answer(hit.get());
      }
    }
    Object result = call.invoke();
    Object value = ObjectUtils.unwrapOptional(result);
    // Spring would store what an undeclared future brings. From the next call on, it does.
    if (!path.comesLater(value) && mayPut(value)) {
      for (Cache view : views) {
        call.advice.doPut(view, key, value);
      }
    }
    return result;
  }

  private @Nullable Object write() {
    Object result = call.invoke();
    Object value = ObjectUtils.unwrapOptional(result);
    @Nullable Object[] arguments = call.invocation.getArguments();
    Boolean passes = path.comesLater(value) ? null : planned.passes(call.target, arguments);
    if (passes == null) {
      return call.advice.execute(call, () -> result);
    } else if (!passes || !mayPut(value)) {
      return result;
    }
    boolean clears =
        planned.operation instanceof CacheEvictOperation eviction && eviction.isCacheWide();
    Object key = clears ? "" : planned.key(call.target, arguments);
    if (key == null) {
      return call.advice.execute(call, () -> result);
    }
    for (Cache view : views) {
      if (clears) {
        call.advice.doClear(view, false);
      } else if (planned.operation instanceof CacheEvictOperation) {
        call.advice.doEvict(view, key, false);
      } else {
        call.advice.doPut(view, key, value);
      }
    }
    return result;
  }

  private boolean mayPut(@Nullable Object value) {
    return !hasUnless(planned.operation)
        || call.advice
            .resolve(
                planned.operation, call.invocation, call.target, call.invocation.getArguments())
            .admits(value);
  }
}
