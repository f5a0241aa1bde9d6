package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.Futures;
import dev.escapement.internal.method.MethodAudit;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.Puts;
import dev.escapement.internal.method.RepeatableEviction;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.spring.internal.cache.Libraries;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.cache.interceptor.CachePutOperation;
import org.springframework.cache.interceptor.CacheableOperation;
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
final class CachedCall extends MethodCall implements CacheOperationInvoker {
  /* The monitor guards the mutable fields. It is not held while a cache or user code is called. */
  private static final CompletableFuture<Void> NOTHING_QUEUED = completedFuture(null);

  /** Where a method whose result comes later runs, if the tier has to be asked first. */
  enum Place {
    /** On a thread of ours, after the queue. */
    MOVED,
    /**
     * On the caller's thread, which waits for the tier: it has a transaction, or a context that
     * stays.
     */
    HERE,
    /** On an event loop whose context stays. That cannot wait, so the call passes the tier by. */
    UNCACHED
  }

  /** Whether callers of one key share a call although the method does not say {@code sync}. */
  final boolean madeShared;

  private final CacheErrorHandler errors;
  private final Thread callersThread = Thread.currentThread();

  private List<PendingLoad<?>> loads = List.of();
  private List<RepeatableEviction> earlyEvictions = List.of();
  private @Nullable CompletableFuture<Void> queue;
  private boolean closed;
  private volatile @Nullable Place place;
  private volatile boolean queuesWork;
  private volatile boolean invoked;
  private volatile boolean returned;

  /** Whether it is too late to throw a failure to the caller after the call's other evictions. */
  private volatile boolean throwsAtOnce;

  private volatile @Nullable RuntimeException postponed;

  /** Whether Spring has given a load its result. */
  volatile boolean stores;

  /** The first of our caches that it uses. */
  private volatile @Nullable SpringCache first;

  /** What a queued lookup has found. */
  volatile Cache.@Nullable ValueWrapper found;

  CachedCall(
      MethodPlan plan,
      MethodInvocation invocation,
      Object target,
      CachingAdvice advice,
      SpringCacheManager manager,
      boolean madeShared) {
    super(plan, invocation, target, advice, manager);
    this.madeShared = madeShared;
    errors = advice.getErrorHandler();
    if (method.async != null && !method.evictedTags.isEmpty() && manager.anyMayBlock()) {
      queuesWork = true;
    }
  }

  /** Returns this call's view of a cache. */
  Cache viewOf(Cache cache, CacheOperation operation) {
    SpringCache own = manager.behind(cache);
    if (own == null) {
      return cache;
    }
    if (method.async != null && own.mayBlock()) {
      queuesWork = true;
    }
    if (first == null) {
      first = own;
    }
    if (operation instanceof CachePutOperation) {
      computation.mayPutInto(own);
      caller.beforeCommit = this::reservePuts;
    }
    return new CacheView(own, caller, this, computation, this).behind(cache);
  }

  /** Says whether the views have to queue their work. */
  boolean queuesWork() {
    return queuesWork;
  }

  synchronized boolean hasQueue() {
    return queue != null;
  }

  /** Decides, on the caller's thread, when there is first work with the tier before the method. */
  Place place() {
    Place decided = place;
    if (decided == null) {
      decided =
          !caller.mayHaveWritten() && context(caller).travels()
              ? Place.MOVED
              : Libraries.isEventLoop() ? Place.UNCACHED : Place.HERE;
      place = decided;
    }
    return decided;
  }

  /**
   * Does some work with a cache, now or else in the queue.
   *
   * @param report gives the error handler a failure of queued work, as Spring does for the rest
   */
  void run(Runnable work, BiConsumer<CacheErrorHandler, RuntimeException> report) {
    if (!queuesWork || (!invoked && !returned && place() == Place.HERE)) {
      runNow(work, report);
      return;
    }
    Runnable handled = handled(work, report);
    synchronized (this) {
      queue =
          requireNonNullElse(queue, NOTHING_QUEUED)
              .whenCompleteAsync((done, earlier) -> handled.run(), manager.tierThreads());
    }
  }

  /** Spring stops at the first failure. In an outage, the rest would then never be replayed. */
  private void runNow(Runnable work, BiConsumer<CacheErrorHandler, RuntimeException> report) {
    try {
      work.run();
    } catch (RuntimeException failure) {
      if (throwsAtOnce || !(failure.getCause() instanceof TierException)) {
        throw failure;
      }
      try {
        report.accept(errors, failure);
      } catch (RuntimeException thrown) {
        postponed = requireNonNullElse(postponed, thrown);
      }
    }
  }

  private void throwPostponed() {
    RuntimeException failure = postponed;
    if (failure != null) {
      throw failure;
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
        loads = loads.isEmpty() ? new ArrayList<>(1) : loads;
        loads.add(load);
        return;
      }
    }
    load.close();
  }

  @Override
  public @Nullable Object invoke() {
    throwPostponed();
    invoked = true;
    AsyncType async = method.async;
    if (async == null) {
      return proceed();
    }
    throwsAtOnce = true;
    CompletableFuture<Void> queued;
    synchronized (this) {
      queued = queue;
      earlyEvictions = method.hasReactiveTransaction ? caller.evictions() : List.of();
    }
    if (queued == null || place != Place.MOVED) {
      return proceed();
    }
    boolean mustRun = hasPut();
    CompletableFuture<@Nullable Object> result = new CompletableFuture<>();
    // It is completed inside the context, so that what follows at once runs there too.
    Supplier<Boolean> goOn =
        () -> {
          Cache.ValueWrapper hit = found;
          return result.complete(
              hit == null || mustRun ? proceed(false, false) : async.of(hit.get()));
        };
    var unused =
        queued
            .thenApplyAsync(
                done -> Computation.within(caller.outer, () -> context(caller).carry(goOn)),
                manager.tierThreads())
            .exceptionally(
                failure ->
                    result.completeExceptionally(
                        Futures.unwrap(failure) instanceof ThrowableWrapper own
                            ? own.getOriginal()
                            : failure));
    return async.flatten(result);
  }

  private @Nullable Object proceed() {
    return proceed(Thread.currentThread() == callersThread && !isShared(), isShared());
  }

  private @Nullable Object proceed(boolean inPlace, boolean shared) {
    AsyncType async = method.async;
    if (method.hasReactiveTransaction && !queuesWork) {
      reservePuts(); // Nothing tells this call when that commits.
    }
    return computation.<@Nullable Object>run(
        () -> {
          Object result =
              inPlace
                  ? caller.<@Nullable Object>running(() -> Invocations.proceed(invocation))
                  : proceedOnCopy(invocation.getArguments());
          return async == null ? result : async.forSubscriberOf(this, result, shared);
        });
  }

  boolean isShared() {
    CacheableOperation sole = method.soleCacheable();
    return madeShared || (sole != null && sole.isSync());
  }

  /** Says whether a {@code @CachePut} may apply, for which Spring calls the method on a hit too. */
  private boolean hasPut() {
    return possiblePuts().findAny().isPresent();
  }

  /** A put that cannot be reserved only removes its key. */
  private void reservePuts() {
    if (caller.mayHaveWritten()) {
      return;
    }
    try {
      for (CacheOperation put :
          possiblePuts().filter(each -> !each.getKey().contains("#result")).toList()) {
        CachingAdvice.Resolved resolved =
            advice.resolve(put, invocation, target, invocation.getArguments());
        Object key = resolved.key();
        for (Cache cache : resolved.caches()) {
          SpringCache own = manager.behind(cache);
          if (own != null && key != null) {
            Puts.reserve(own, key, caller);
          }
        }
      }
    } catch (RuntimeException failure) {
      // The put meets it again, and must not take the commit with it.
    }
  }

  private Stream<CacheOperation> possiblePuts() {
    return method.operations.stream()
        .filter(CachePutOperation.class::isInstance)
        .filter(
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
  public Object madeHere() {
    return method.operations.stream()
        .map(operation -> madeHere(operation, invocation.getArguments()))
        .toList();
  }

  @Override
  public @Nullable EntryOptions optionsOf(MethodCache cache, Object key, @Nullable Object result) {
    MethodAudit audit = cache.audit();
    if (audit != null) {
      audit.loaded(key, result, method.name(), invocation.getArguments());
    }
    SpelExpression unless = madeShared ? plan.unless() : null;
    return unless != null && holds(unless, result) ? null : optionsIfStored(cache, key, result);
  }

  @Override
  public EntryOptions optionsIfStored(MethodCache cache, Object key, @Nullable Object result) {
    return cache.forMethods(method.optionsOf(target, invocation.getArguments(), result));
  }

  /**
   * Makes the caller's own load depend on a result that {@code unless} rules out, or on a failure.
   */
  void passOn(@Nullable Object result) {
    SpringCache cache = first;
    if (!stores && cache != null) {
      computation.passOn(() -> optionsIfStored(cache, "", result));
    }
  }

  /** Returns the options of a {@code @CachePut}, or null if it can only evict its key. */
  @Nullable EntryOptions optionsOfPut(SpringCache cache, Object key, @Nullable Object result) {
    EntryOptions own = method.optionsOf(target, invocation.getArguments(), result);
    EntryOptions options = advice.readers().optionsOfPut(cache.getName(), key, result, own, target);
    return options == null ? null : cache.forMethods(options);
  }

  /** Takes what Spring's logic has returned, and returns what the caller gets. */
  @Nullable Object end(@Nullable Object result) {
    AsyncType async = method.async != null || !invoked ? method.async : method.asyncTypeOf(result);
    if (async == null) {
      Object value = ObjectUtils.unwrapOptional(result);
      passOn(value);
      evictTags(value);
      close(false);
      throwPostponed();
      return result;
    }
    returned = true;
    if (!invoked) {
      close(false);
    }
    throwsAtOnce = true;
    throwPostponed();
    return async.ending(result, this);
  }

  synchronized boolean hasWorkAtItsEnd() {
    return queuesWork
        || !method.evictedTags.isEmpty()
        || !earlyEvictions.isEmpty()
        || computation.hasHeir();
  }

  boolean needsResult() {
    return method.evictedTags.needResult() || computation.hasHeir();
  }

  /** Evicts the method's tags, and returns when all of the call's work is done. */
  CompletableFuture<Void> succeeded(@Nullable Object value) {
    passOn(value);
    evictTags(value);
    List<RepeatableEviction> early;
    synchronized (this) {
      early = earlyEvictions;
    }
    // The method's own reactive transaction has ended, and a reader may have stored the old row.
    for (RepeatableEviction eviction : early) {
      run(
          eviction.removal(),
          (handler, failure) -> handler.handleCacheClearError(failure, new NoOpCache("*")));
    }
    synchronized (this) {
      return requireNonNullElse(queue, NOTHING_QUEUED);
    }
  }

  private void evictTags(@Nullable Object value) {
    Set<String> tags =
        method.evictedTags.isEmpty()
            ? Set.of()
            : method.evictedTags.evaluate(target, invocation.getArguments(), value);
    if (!tags.isEmpty()) {
      // The handler wants a cache, and this failure has no single one.
      BiConsumer<CacheErrorHandler, RuntimeException> report =
          (handler, failure) -> handler.handleCacheEvictError(failure, new NoOpCache("*"), tags);
      Runnable removal = caller.hold(manager.evictionOfTags(tags, caller)).removal();
      Runnable eviction = () -> run(removal, report);
      (queuesWork ? eviction : handled(eviction, report)).run();
    }
  }

  /** Gives up the loads that have got no result. */
  void close(boolean failed) {
    if (failed) {
      passOn(null);
    }
    List<PendingLoad<?>> open;
    synchronized (this) {
      closed = true;
      open = loads;
      loads = List.of();
    }
    for (PendingLoad<?> load : open) {
      if (failed) {
        load.fail();
      } else {
        load.close();
      }
    }
    computation.end();
    caller.close();
  }
}
