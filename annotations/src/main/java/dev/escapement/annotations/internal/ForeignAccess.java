package dev.escapement.annotations.internal;

import dev.escapement.internal.method.Futures;
import dev.escapement.internal.method.ResultPolicy;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.annotation.GeneratedCacheKey;
import org.jspecify.annotations.Nullable;

/** A resolver's cache that is not ours. It gets the plain calls that JCache prescribes. */
record ForeignAccess(Cache<Object, Object> cache) implements CacheAccess {
  @Override
  public boolean takesKey(Object key) {
    return key instanceof GeneratedCacheKey;
  }

  @Override
  public @Nullable Object load(Object key, Supplier<@Nullable Object> method, ResultPolicy policy) {
    Object found = cache.get(key);
    return found != null ? found : stored(key, method.get());
  }

  @Override
  public CompletableFuture<@Nullable Object> loadLater(
      Object key, Supplier<CompletableFuture<@Nullable Object>> method, ResultPolicy policy) {
    Object found = cache.get(key);
    return found != null
        ? CompletableFuture.<@Nullable Object>completedFuture(found)
        : Futures.<@Nullable Object, @Nullable Object>map(
            method.get(), result -> stored(key, result));
  }

  private @Nullable Object stored(Object key, @Nullable Object value) {
    if (value != null) {
      cache.put(key, value);
    }
    return value;
  }

  @Override
  public @Nullable Throwable findFailure(Object key) {
    return cache.get(key) instanceof Throwable failure ? failure : null;
  }

  @Override
  public Slot beginFailure(Object key) {
    return failure -> stored(key, failure);
  }

  @Override
  public void reserve(Object key) {}

  @Override
  public void put(Object key, @Nullable Object value) {
    if (stored(key, value) == null) {
      cache.remove(key);
    }
  }

  @Override
  public void remove(Object key) {
    cache.remove(key);
  }

  /** Nothing tells whether it has a writer. */
  @Override
  public void discard(Object key) {}

  @Override
  public void removeAll() {
    cache.removeAll();
  }

  @Override
  public Executor writer() {
    return Runnable::run;
  }
}
