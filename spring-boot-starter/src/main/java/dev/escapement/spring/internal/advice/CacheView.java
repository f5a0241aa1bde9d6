package dev.escapement.spring.internal.advice;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.jcache.PendingLoad;
import dev.escapement.spring.internal.cache.RepeatableEviction;
import dev.escapement.spring.internal.cache.ResultPolicy;
import dev.escapement.spring.internal.cache.SpringCache;
import dev.escapement.tier.UnshareableValueException;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheErrorHandler;
import org.springframework.cache.support.SimpleValueWrapper;

/**
 * A cache as one operation of one call sees it. It remembers a miss, so that the put which follows
 * cannot undo an eviction that came between.
 */
final class CacheView implements Cache {
  private final SpringCache cache;

  /** Null under advice that is not ours, such as that of JCache's annotations. */
  private final @Nullable CachedCall call;

  private volatile boolean looked;
  private volatile @Nullable PendingLoad<Object> load;

  /** Why no load could begin, which is the failure of the put. */
  private volatile @Nullable RuntimeException refusal;

  CacheView(SpringCache cache, @Nullable CachedCall call) {
    this.cache = cache;
    this.call = call;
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
    CachedCall own = call;
    if (own == null || !own.usesTier()) {
      return lookUp(key);
    }
    Object stored = own.hasQueue() ? null : cache.tryGet(key);
    if (stored != null && type().fits(cache, key, stored)) {
      return new SimpleValueWrapper(SpringCache.valueOf(stored));
    }
    own.run(
        () -> {
          if (own.found == null) {
            own.found = lookUp(key);
          }
        },
        (handler, failure) -> handler.handleCacheGetError(failure, cache, key));
    return null;
  }

  /** A failure that the error handler swallows is a miss too, and is followed by a put. */
  private @Nullable ValueWrapper lookUp(Object key) {
    ValueWrapper hit = null;
    try {
      ValueWrapper found = cache.get(key);
      hit = found == null || type().keeps(cache, key, found.get()) ? found : null;
      return hit;
    } finally {
      if (hit == null) {
        begin(key);
      }
    }
  }

  private void begin(Object key) {
    try {
      PendingLoad<Object> begun = cache.beginLoad(key);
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
    return type().get(cache, key, loader, own -> cache.get(key, own, policy()));
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    if (call == null && cache.isRemote()) {
      return cache.retrieve(key);
    }
    ValueWrapper hit = get(key);
    return hit == null ? null : completedFuture(hit);
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    return type().retrieve(cache, key, loader, own -> cache.retrieve(key, own, policy()));
  }

  private ResultType type() {
    return call == null ? ResultType.ANY : call.plan.method().result;
  }

  private ResultPolicy policy() {
    return requireNonNullElse(call, ResultPolicy.NONE);
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    run(
        () -> store(key, value),
        (handler, failure) -> handler.handleCachePutError(failure, cache, key, value));
  }

  private void store(Object key, @Nullable Object value) {
    PendingLoad<Object> begun = load;
    RuntimeException failure = refusal;
    if (failure != null) {
      throw failure;
    } else if (!looked) {
      try {
        cache.put(key, value, requireNonNull(policy().optionsOf(key, value)));
      } catch (UnshareableValueException named) {
        // The cache has logged it and removed the key, and the caller still gets the result.
      }
    } else if (begun != null && (call == null || call.found == null)) {
      cache.store(begun, key, value, policy());
    }
  }

  @Override
  public void evict(Object key) {
    remove(
        cache.evictionOf(key),
        (handler, failure) -> handler.handleCacheEvictError(failure, cache, key));
  }

  @Override
  public void clear() {
    remove(
        cache.evictionOfAll(), (handler, failure) -> handler.handleCacheClearError(failure, cache));
  }

  private void remove(
      RepeatableEviction eviction, BiConsumer<CacheErrorHandler, RuntimeException> report) {
    run(
        (call == null ? cache.fences().holdInThisThread(eviction) : call.hold(eviction)).removal(),
        report);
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
