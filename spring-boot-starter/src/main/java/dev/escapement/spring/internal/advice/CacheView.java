package dev.escapement.spring.internal.advice;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.CarriedContext;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.MethodAudit;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.ResultPolicy;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.spring.internal.cache.Libraries;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.spring.internal.cache.SpringCacheManager;
import dev.escapement.spring.internal.cache.WrappedCalls;
import dev.escapement.tier.UnshareableValueException;
import java.lang.reflect.Proxy;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.support.SimpleValueWrapper;
import org.springframework.cache.transaction.TransactionAwareCacheDecorator;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * A cache as one operation of one call sees it. It remembers a miss, so that the put which follows
 * cannot undo an eviction that came between.
 */
final class CacheView implements Cache {
  /** The policy under advice that is not ours, such as that of JCache's annotations. */
  private static final ResultPolicy FOREIGN =
      new ResultPolicy() {
        @Override
        public EntryOptions optionsOf(MethodCache cache, Object key, @Nullable Object result) {
          return cache.forMethods(EntryOptions.defaults());
        }
      };

  private final SpringCache cache;
  private final Caller caller;
  private final ResultPolicy policy;
  private final Computation computation;

  /** Null if Spring's logic does not run under our advice. */
  private final @Nullable CachedCall call;

  private volatile boolean looked;

  /** The key of a hit that the audit may want. */
  private volatile @Nullable Object hitKey;

  private volatile @Nullable PendingLoad<Object> load;

  /** Why no load could begin, which is the failure of the put. */
  private volatile @Nullable RuntimeException refusal;

  CacheView(
      SpringCache cache,
      Caller caller,
      ResultPolicy policy,
      Computation computation,
      @Nullable CachedCall call) {
    this.computation = computation;
    this.cache = cache;
    this.caller = caller;
    this.policy = policy;
    this.call = call;
  }

  /** Returns a view for advice that is not ours, or the cache itself if that is not ours either. */
  static Cache forOtherAdvice(Cache cache, SpringCacheManager manager) {
    SpringCache own = manager.behind(cache);
    if (own == null) {
      return cache;
    }
    ForeignAdvice.Call known = ForeignAdvice.current(manager);
    Caller caller = known == null ? manager.callers.current() : known.caller;
    CacheView view =
        new CacheView(
            own,
            caller,
            FOREIGN,
            known == null ? new Computation(caller) : known.computation,
            null);
    if (known != null) {
      known.uses(own, view);
    }
    return view.behind(cache);
  }

  /**
   * Returns this view in the place of a resolver's cache. If that is a wrapper, as for tracing, it
   * still gets every call. Spring's own wrapper for transactions has nothing left to do.
   */
  Cache behind(Cache resolved) {
    if (resolved == cache
        || (Libraries.TRANSACTIONS
            && resolved instanceof TransactionAwareCacheDecorator decorator
            && decorator.getTargetCache() == cache)) {
      return this;
    }
    return (Cache)
        Proxy.newProxyInstance(
            Cache.class.getClassLoader(),
            new Class<?>[] {Cache.class},
            (proxy, method, arguments) ->
                WrappedCalls.<@Nullable Object>serve(
                    cache, this, () -> ReflectionUtils.invokeMethod(method, resolved, arguments)));
  }

  @Override
  public String getName() {
    return cache.getName();
  }

  @Override
  public Object getNativeCache() {
    return cache.getNativeCache();
  }

  @Override
  public @Nullable ValueWrapper get(Object key) {
    looked = true;
    Object stored = caller.own(key);
    CachedCall own = call;
    if (own == null || !own.queuesWork()) {
      return lookUp(stored);
    }
    Object value = own.hasQueue() ? null : cache.tryGet(stored, own.method.isPublisher());
    if (value != null && type().fits(cache, stored, value)) {
      return new SimpleValueWrapper(SpringCache.valueOf(value));
    }
    CachedCall.Place place = own.place();
    if (place == CachedCall.Place.MOVED) {
      own.run(
          () -> {
            if (own.found == null) {
              own.found = lookUp(stored);
            }
          },
          (handler, failure) -> handler.handleCacheGetError(failure, cache, key));
    } else if (place == CachedCall.Place.UNCACHED) {
      caller.bypass(cache);
    }
    return place == CachedCall.Place.HERE ? lookUp(stored) : null;
  }

  /** A failure that the error handler swallows is a miss too, and is followed by a put. */
  private @Nullable ValueWrapper lookUp(Object key) {
    ValueWrapper hit = null;
    try {
      ValueWrapper found = cache.lookUp(key, caller, policy.subscription() != null);
      hit = found == null || type().keeps(cache, key, found.get()) ? found : null;
      if (hit != null && call == null && cache.audit() != null) {
        hitKey = key;
      }
      return hit;
    } finally {
      if (hit == null) {
        begin(key);
      }
    }
  }

  private void begin(Object key) {
    try {
      PendingLoad<Object> begun = computation.begin(cache, key);
      load = begun;
      if (call != null) {
        call.opened(begun);
      }
    } catch (RuntimeException failure) {
      refusal = failure;
    }
  }

  @Override
  public <T> @Nullable T get(Object key, @Nullable Class<T> type) {
    return cache.get(key, type);
  }

  @Override
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    return type().get(cache, caller.own(key), loader, own -> cache.get(key, own, caller, policy));
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    if (call == null && cache.mayBlock()) {
      return cache.retrieve(key, caller);
    }
    ValueWrapper hit = get(key);
    return hit == null ? null : completedFuture(hit);
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    Supplier<CompletableFuture<T>> inContext = loader;
    if (call != null && cache.mayBlock()) {
      // A value that does not fit is found on a thread of ours, which then calls the method.
      CarriedContext context = call.context(caller);
      Executor threads = call.manager.tierThreads();
      inContext = () -> context.start(loader, threads);
    }
    return type()
        .retrieve(
            cache, caller.own(key), inContext, own -> cache.retrieve(key, own, caller, policy));
  }

  private ResultType type() {
    return policy instanceof MethodCall own ? own.method.result : ResultType.ANY;
  }

  /** The policy's expressions are evaluated here, since the queue has no thread-locals. */
  @Override
  public void put(Object key, @Nullable Object value) {
    if (looked && call != null) {
      call.stores = true;
    }
    Object own = caller.own(key);
    EntryOptions options =
        looked || call == null
            ? policy.optionsOf(cache, own, value)
            : call.optionsOfPut(cache, key, value);
    run(
        () -> store(own, value, options),
        (handler, failure) -> handler.handleCachePutError(failure, cache, key, value));
  }

  private void store(Object key, @Nullable Object value, @Nullable EntryOptions options) {
    PendingLoad<Object> begun = load;
    RuntimeException failure = refusal;
    if (failure != null) {
      throw failure;
    } else if (!looked) {
      try {
        cache.put(key, value, options, computation.frame(), caller);
      } catch (UnshareableValueException named) {
        // The cache has logged it and removed the key, and the caller still gets the result.
      }
    } else if (begun != null && (call == null || call.found == null)) {
      cache.store(begun, key, value, options, caller);
    }
  }

  /** Shows the audit a hit under advice that is not ours, whose method has not run. */
  void auditHit(MethodInvocation invocation) {
    Object key = hitKey;
    MethodAudit audit = key == null ? null : cache.audit();
    if (key != null && audit != null) {
      @Nullable Object[] arguments = invocation.getArguments().clone();
      audit.sample(
          key,
          caller,
          ClassUtils.getQualifiedMethodName(invocation.getMethod()),
          () -> Invocations.proceedOnCopy(invocation, arguments));
    }
  }

  /** Gives up the load that a miss has begun, if it has got no result. */
  void close() {
    PendingLoad<Object> begun = load;
    if (begun != null) {
      begun.close();
    }
  }

  @Override
  public void evict(Object key) {
    run(
        caller.hold(cache.evictionOf(caller.own(key))).removal(),
        (handler, failure) -> handler.handleCacheEvictError(failure, cache, key));
  }

  @Override
  public void clear() {
    run(
        caller.hold(cache.evictionOfAll(caller)).removal(),
        (handler, failure) -> handler.handleCacheClearError(failure, cache));
  }

  private void run(Runnable work, BiConsumer<CacheErrorHandler, RuntimeException> report) {
    if (call == null) {
      work.run();
    } else {
      call.run(work, report);
    }
  }

  @Override
  public String toString() {
    return cache.toString();
  }
}
