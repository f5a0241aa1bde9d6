package dev.escapement.spring.internal.cache;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.MethodAudit;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.internal.method.ResultPolicy;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.support.NullValue;
import org.springframework.cache.support.SimpleValueWrapper;

/** One cache as Spring sees it. A cached null is Spring's own marker, as on the bare provider. */
public final class SpringCache extends MethodCache implements Cache {
  private final Callers callers;

  SpringCache(SpringCacheManager manager, String name) {
    super(
        name,
        () -> manager.provider.getOrCreateCache(name),
        manager.properties.apply(name),
        NullValue.INSTANCE,
        manager.callers,
        manager.tierThreads());
    callers = manager.callers;
  }

  /** As {@link #find}, for a lookup of Spring's. */
  public @Nullable ValueWrapper lookUp(Object key, Caller caller, boolean forPublisher) {
    return wrap(find(key, caller, forPublisher));
  }

  private static @Nullable ValueWrapper wrap(@Nullable Object stored) {
    return stored == null ? null : new SimpleValueWrapper(valueOf(stored));
  }

  /** Returns what a user gets for a stored value. */
  public static @Nullable Object valueOf(@Nullable Object stored) {
    return stored instanceof NullValue ? null : stored;
  }

  @Override
  public @Nullable ValueWrapper get(Object key) {
    Cache view = WrappedCalls.take(this);
    if (view != null) {
      return view.get(key);
    }
    Caller caller = callers.current();
    return lookUp(caller.own(key), caller, false);
  }

  @Override
  @SuppressWarnings("unchecked") // Without a type, Spring leaves that to the caller.
  public <T> @Nullable T get(Object key, @Nullable Class<T> type) {
    ValueWrapper hit = get(key);
    Object value = hit == null ? null : hit.get();
    if (value != null && type != null && !type.isInstance(value)) {
      throw new IllegalStateException(
          "Cache "
              + getName()
              + " has a "
              + value.getClass().getName()
              + ", not a "
              + type.getName());
    }
    return (T) value;
  }

  @Override
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    Cache view = WrappedCalls.take(this);
    if (view != null) {
      return view.get(key, loader);
    }
    Caller caller = callers.current();
    MethodAudit audit = audit();
    if (audit != null) {
      audit.sample(caller.own(key), caller, null, loader);
    }
    return get(key, loader, caller, ResultPolicy.NONE);
  }

  /** As {@link #get(Object, Callable)}, with a policy for the result. */
  public <T> @Nullable T get(Object key, Callable<T> loader, Caller caller, ResultPolicy policy) {
    return load(
        key,
        () -> {
          try {
            return loader.call();
          } catch (Exception failure) {
            throw new ValueRetrievalException(key, loader, failure);
          }
        },
        caller,
        policy);
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    Cache view = WrappedCalls.take(this);
    return view != null ? view.retrieve(key) : retrieve(key, callers.current());
  }

  /** As {@link #retrieve(Object)}, for a caller that is known. */
  public @Nullable CompletableFuture<?> retrieve(Object key, Caller caller) {
    Object own = caller.own(key);
    boolean mayBlock = mayBlock();
    ValueWrapper hit = mayBlock ? wrap(tryGet(own, true)) : lookUp(own, caller, true);
    if (hit != null) {
      return completedFuture(hit);
    }
    Executor inOwnLoad = task -> threads().execute(() -> Computation.runWithin(caller.outer, task));
    return mayBlock
        ? CompletableFuture.supplyAsync(() -> lookUp(own, caller, true), inOwnLoad)
        : null;
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    Cache view = WrappedCalls.take(this);
    return view != null
        ? view.retrieve(key, loader)
        : retrieve(key, loader, callers.current(), ResultPolicy.NONE);
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    Cache view = WrappedCalls.take(this);
    if (view != null) {
      view.put(key, value);
    } else {
      Caller caller = callers.current();
      put(caller.own(key), value, EntryOptions.defaults(), null, caller);
    }
  }

  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    return wrap(storeIfAbsent(key, value));
  }

  @Override
  public void evict(Object key) {
    Cache view = WrappedCalls.take(this);
    if (view != null) {
      view.evict(key);
    } else {
      Caller caller = callers.current();
      caller.hold(evictionOf(caller.own(key))).removal().run();
    }
  }

  @Override
  public boolean evictIfPresent(Object key) {
    Cache view = WrappedCalls.take(this);
    return view != null ? view.evictIfPresent(key) : flushed().remove(callers.current().own(key));
  }

  @Override
  public void clear() {
    Cache view = WrappedCalls.take(this);
    if (view != null) {
      view.clear();
    } else {
      Caller caller = callers.current();
      caller.hold(evictionOfAll(caller)).removal().run();
    }
  }

  @Override
  public boolean invalidate() {
    boolean hadEntries = flushed().size() > 0;
    clear();
    flush();
    return hadEntries;
  }
}
