package dev.escapement.annotations.micronaut;

import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.annotations.internal.MethodResults;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.ResultPolicy;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.tier.UnshareableValueException;
import io.micronaut.cache.SyncCache;
import io.micronaut.core.convert.ConversionService;
import io.micronaut.core.type.Argument;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One cache as Micronaut sees it. */
record MicronautCache(AnnotatedCaches caches, MethodCache cache, ExecutorService io)
    implements SyncCache<EscapementCache<Object, Object>> {
  /** A method that blocks may use anything of its thread's, and so cannot run in the background. */
  private static final ResultPolicy ON_CALLERS_THREAD =
      new MethodResults(false) {
        @Override
        public Object madeHere() {
          return Thread.currentThread();
        }
      };

  @Override
  public String getName() {
    return cache.getName();
  }

  @Override
  public EscapementCache<Object, Object> getNativeCache() {
    return cache.getNativeCache();
  }

  @Override
  public @Nullable ExecutorService getExecutorService() {
    return cache.mayBlock() ? io : null;
  }

  Object allowed(Object key) {
    cache.allow(key.getClass());
    return key;
  }

  /** Micronaut leaves it to the cache to convert a value, as into an {@code Optional}. */
  private static <T> Optional<T> as(Argument<T> type, @Nullable Object value) {
    return type.getWrapperType().isInstance(value) || value == null
        ? Optional.ofNullable(uncheckedAs(value))
        : ConversionService.SHARED.convert(value, type);
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private static <T> @Nullable T uncheckedAs(@Nullable Object value) {
    return (T) value;
  }

  @Override
  public <T> Optional<T> get(Object key, Argument<T> type) {
    return as(type, cache.resultOf(cache.find(allowed(key), caches.current(), false)));
  }

  /** What the loader itself gives is returned as it is. */
  @Override
  public <T> @Nullable T get(Object key, Argument<T> type, Supplier<T> method) {
    AtomicBoolean ran = new AtomicBoolean();
    Supplier<@Nullable T> loader =
        () -> {
          T result = method.get();
          ran.set(true);
          return result;
        };
    T value = cache.load(allowed(key), loader, caches.current(), ON_CALLERS_THREAD);
    if (ran.get()) {
      return value;
    } else if (value == null) {
      return uncheckedAs(type.isOptional() ? Optional.empty() : null);
    }
    return as(type, value)
        .orElseGet(
            () -> {
              cache.discard(key);
              return method.get();
            });
  }

  @Override
  public <T> Optional<T> putIfAbsent(Object key, T value) {
    return Optional.ofNullable(
        uncheckedAs(cache.resultOf(cache.storeIfAbsent(allowed(key), value))));
  }

  @Override
  public void put(Object key, Object value) {
    put(key, value, caches.current());
  }

  /** A put of null removes the key. */
  void put(Object key, @Nullable Object value, Caller caller) {
    try {
      cache.put(allowed(key), value, ON_CALLERS_THREAD.optionsOf(cache, key, value), null, caller);
    } catch (UnshareableValueException named) {
      // The cache has logged it and removed the key, and the caller still gets the result.
    }
  }

  @Override
  public void invalidate(Object key) {
    invalidate(allowed(key), caches.current());
  }

  @Override
  public void invalidateAll() {
    invalidate(null, caches.current());
  }

  /** Removes a key, or with null all keys. */
  void invalidate(@Nullable Object key, Caller caller) {
    caller
        .hold(key == null ? cache.evictionOfAll(caller) : cache.evictionOf(allowed(key)))
        .removal()
        .run();
  }
}
