package dev.escapement.annotations.micronaut;

import dev.escapement.EntryOptions;
import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.annotations.internal.MethodResults;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.ResultPolicy;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.tier.UnshareableValueException;
import io.micronaut.cache.SyncCache;
import io.micronaut.core.convert.ConversionService;
import io.micronaut.core.type.Argument;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One cache as Micronaut sees it.
 *
 * @param call null if code uses the cache directly
 */
record MicronautCache(
    AnnotatedCaches caches, MethodCache cache, ExecutorService io, @Nullable MicronautCall call)
    implements SyncCache<EscapementCache<Object, Object>> {
  /** Micronaut's loader writes into its caller's result, and so cannot run in the background. */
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

  private Caller caller() {
    return call == null ? caches.current() : call.caller;
  }

  private Object allowed(Object key) {
    cache.allow(key.getClass());
    return key;
  }

  /** Micronaut leaves it to the cache to put a value into the method's {@code Optional}. */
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
    Optional<T> found = as(type, cache.resultOf(cache.find(allowed(key), caller(), false)));
    if (call != null && found.isEmpty()) {
      call.missed(cache, key);
    } else if (call != null) {
      call.hit(cache);
    }
    return found;
  }

  /** What the method itself gives is returned as it is, since Micronaut then wraps it. */
  @Override
  public <T> @Nullable T get(Object key, Argument<T> type, Supplier<T> method) {
    AtomicBoolean ran = new AtomicBoolean();
    Supplier<@Nullable T> loader =
        () -> {
          T result = method.get();
          ran.set(true);
          return result;
        };
    T value = cache.load(allowed(key), loader, caller(), ON_CALLERS_THREAD);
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
    PendingLoad<Object> load = call == null ? null : call.answer(cache, key);
    EntryOptions options = ON_CALLERS_THREAD.optionsOf(cache, key, value);
    try {
      if (load == null) {
        cache.put(allowed(key), value, options, null, caller());
      } else {
        cache.store(load, key, value, options, caller());
      }
    } catch (UnshareableValueException named) {
      // The cache has logged it and removed the key, and the caller still gets the result.
    }
  }

  /** Micronaut also calls this for a result of null. */
  @Override
  public void invalidate(Object key) {
    PendingLoad<Object> load = call == null ? null : call.answer(cache, key);
    if (load == null) {
      caller().hold(cache.evictionOf(allowed(key))).removal().run();
    } else {
      cache.store(load, key, null, null, caller());
    }
  }

  @Override
  public void invalidateAll() {
    Caller caller = caller();
    caller.hold(cache.evictionOfAll(caller)).removal().run();
  }
}
