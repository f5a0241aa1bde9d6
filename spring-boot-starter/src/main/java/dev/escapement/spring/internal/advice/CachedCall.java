package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.spring.internal.cache.Fences;
import dev.escapement.spring.internal.cache.RepeatableEviction;
import dev.escapement.spring.internal.cache.ResultPolicy;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.interceptor.CacheEvictOperation;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.cache.interceptor.CachePutOperation;
import org.springframework.cache.support.NoOpCache;
import org.springframework.expression.spel.standard.SpelExpression;
import org.springframework.util.ObjectUtils;
import org.springframework.util.StringUtils;

/**
 * One call that goes through Spring's logic. Its views of the caches tell it what it has opened and
 * evicted.
 *
 * <p>If the method's result comes later and a cache is remote, nothing may block. The views then
 * answer a lookup that they cannot serve at once as a miss, and queue their real work here, in
 * order. The method runs only when the queue has found no value, and its caller sees the result
 * only when the queue is done. So Spring still makes every key on the caller's thread.
 */
final class CachedCall implements CacheOperationInvoker, ResultPolicy {
  /* The monitor guards the mutable fields. It is not held while a cache or user code is called. */
  private static final CompletableFuture<Void> NOTHING_QUEUED = completedFuture(null);

  final MethodPlan plan;
  private final CachedMethod method;
  private final MethodInvocation invocation;
  private final Object target;
  private final SpringCacheManager manager;
  private final CacheErrorHandler errors;
  private final Thread caller = Thread.currentThread();

  private final List<PendingLoad<?>> loads = new ArrayList<>(1);
  private final List<RepeatableEviction> evictions = new ArrayList<>(0);
  private Fences.@Nullable Held held;
  private @Nullable CompletableFuture<Void> queue;
  private boolean closed;
  private volatile boolean usesTier;
  private volatile boolean invoked;

  /** What a queued lookup has found. */
  volatile Cache.@Nullable ValueWrapper found;

  CachedCall(
      MethodPlan plan,
      MethodInvocation invocation,
      Object target,
      SpringCacheManager manager,
      CacheErrorHandler errors) {
    this.plan = plan;
    this.method = plan.method();
    this.invocation = invocation;
    this.target = target;
    this.manager = manager;
    this.errors = errors;
    usesTier = method.async != null && !method.evictedTags.isEmpty() && manager.hasRemoteCaches();
  }

  /** Returns this call's view of a cache. */
  Cache viewOf(SpringCache cache) {
    if (method.async != null && cache.isRemote()) {
      usesTier = true;
    }
    return new CacheView(cache, this);
  }

  /** Says whether the views have to queue their work. */
  boolean usesTier() {
    return usesTier;
  }

  synchronized boolean hasQueue() {
    return queue != null;
  }

  Executor tierThreads() {
    return manager.tierThreads();
  }

  /**
   * Does some work with a cache, now or else in the queue.
   *
   * @param report gives the error handler a failure of queued work, as Spring does for the rest
   */
  void run(Runnable work, BiConsumer<CacheErrorHandler, RuntimeException> report) {
    if (!usesTier) {
      work.run();
      return;
    }
    Runnable handled = handled(work, report);
    synchronized (this) {
      queue =
          requireNonNullElse(queue, NOTHING_QUEUED).thenRunAsync(handled, manager.tierThreads());
    }
  }

  private Runnable handled(Runnable work, BiConsumer<CacheErrorHandler, RuntimeException> report) {
    return () -> {
      try {
        work.run();
      } catch (RuntimeException failure) {
        report.accept(errors, failure);
      }
    };
  }

  /** Has a load closed when the call ends. */
  void opened(PendingLoad<?> load) {
    synchronized (this) {
      if (!closed) {
        loads.add(load);
        return;
      }
    }
    load.close();
  }

  /** Has the call's transaction, if it has one, hold an eviction that is about to be made. */
  RepeatableEviction hold(RepeatableEviction eviction) {
    synchronized (this) {
      evictions.add(eviction);
      if (held != null) {
        held.add(eviction);
      }
    }
    return manager.fences().holdInThisThread(eviction);
  }

  /**
   * Returns the holder of this call's evictions for a reactive transaction, with those made so far.
   */
  synchronized Fences.Held holdEvictions() {
    Fences.Held fresh = manager.fences().begin();
    evictions.forEach(fresh::add);
    held = fresh;
    return fresh;
  }

  @Override
  public @Nullable Object invoke() {
    invoked = true;
    CompletableFuture<Void> queued;
    synchronized (this) {
      queued = queue;
    }
    AsyncType async = method.async;
    if (queued == null || async == null) {
      return Thread.currentThread() == caller
          ? Invocations.proceed(invocation)
          : Invocations.proceedOnCopy(invocation, invocation.getArguments());
    }
    boolean mustRun = hasPut();
    return async.after(
        queued,
        () -> {
          Cache.ValueWrapper hit = found;
          return hit == null || mustRun
              ? Invocations.proceedOnCopy(invocation, invocation.getArguments())
              : async.of(hit.get());
        });
  }

  /** Says whether a {@code @CachePut} may apply, for which Spring calls the method on a hit too. */
  private boolean hasPut() {
    return method.operations.stream()
        .filter(CachePutOperation.class::isInstance)
        .anyMatch(
            put -> {
              SpelExpression condition =
                  StringUtils.hasText(put.getCondition())
                      ? MethodExpressions.parse(put.getCondition())
                      : null;
              return condition == null
                  || TagExpressions.needsResult(condition)
                  || holds(condition, null);
            });
  }

  private boolean holds(SpelExpression condition, @Nullable Object result) {
    return Boolean.TRUE.equals(
        condition.getValue(
            method.expressions.context(target, invocation.getArguments(), result), Boolean.class));
  }

  @Override
  public EntryOptions forReads() {
    return method.optionsForReads();
  }

  @Override
  public @Nullable EntryOptions optionsOf(Object key, @Nullable Object result) {
    SpelExpression unless = plan.unless();
    return unless != null && holds(unless, result)
        ? null
        : method.optionsOf(target, invocation.getArguments(), result);
  }

  /** Takes what Spring's logic has returned, and returns what the caller gets. */
  @Nullable Object end(@Nullable Object result) {
    AsyncType async =
        method.async != null || result == null || !invoked
            ? method.async
            : AsyncType.ofClass(result.getClass());
    if (async == null || !invoked) {
      if (async == null) {
        var unused = succeeded(ObjectUtils.unwrapOptional(result));
      }
      close();
    }
    return async == null ? result : async.ending(result, this);
  }

  boolean hasWorkAtItsEnd() {
    return usesTier || !method.evictedTags.isEmpty();
  }

  boolean mayEvict() {
    return !method.evictedTags.isEmpty()
        || method.operations.stream().anyMatch(CacheEvictOperation.class::isInstance);
  }

  boolean needsResult() {
    return method.evictedTags.needResult();
  }

  /** Evicts the method's tags, and returns when all of the call's work is done. */
  CompletableFuture<Void> succeeded(@Nullable Object value) {
    Set<String> tags =
        method.evictedTags.isEmpty()
            ? Set.of()
            : method.evictedTags.evaluate(target, invocation.getArguments(), value);
    if (!tags.isEmpty()) {
      // The handler wants a cache, and this failure has no single one.
      BiConsumer<CacheErrorHandler, RuntimeException> report =
          (handler, failure) -> handler.handleCacheEvictError(failure, new NoOpCache("*"), tags);
      Runnable removal = hold(manager.evictionOfTags(tags)).removal();
      run(usesTier ? removal : handled(removal, report), report);
    }
    synchronized (this) {
      return requireNonNullElse(queue, NOTHING_QUEUED);
    }
  }

  /** Gives up the loads that have got no result. */
  void close() {
    List<PendingLoad<?>> open;
    synchronized (this) {
      closed = true;
      open = loads.isEmpty() ? List.of() : List.copyOf(loads);
      loads.clear();
    }
    open.forEach(PendingLoad::close);
  }
}
