package dev.escapement.benchmarks.jcache;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.escapement.benchmarks.jcache.CacheSetup.Feature;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Caffeine, through its own interface. */
record CaffeineSubject(Cache<Object, Object> cache, @Nullable AsyncCache<Object, Object> async)
    implements Subject {
  static Subject of(CacheSetup setup, Executor executor) {
    Caffeine<Object, Object> builder = Caffeine.newBuilder().executor(executor);
    builder =
        setup.has(Feature.BYTES)
            ? builder.maximumWeight(setup.maximumBytes()).weigher(CacheSetup::weigh)
            : builder.maximumSize(setup.maximumSize());
    builder =
        setup.has(Feature.AFTER_ACCESS)
            ? builder.expireAfterAccess(setup.lifetime())
            : builder.expireAfterWrite(setup.lifetime());
    builder =
        switch (setup.feature()) {
          case STATISTICS -> builder.recordStats();
          case LISTENER -> builder.evictionListener((key, value, cause) -> {});
          default -> builder;
        };
    AsyncCache<Object, Object> async = setup.has(Feature.ASYNC) ? builder.buildAsync() : null;
    return new CaffeineSubject(async == null ? builder.build() : async.synchronous(), async);
  }

  @Override
  public @Nullable Object get(Object key) {
    return cache.getIfPresent(key);
  }

  @Override
  public void put(Object key, Object value) {
    cache.put(key, value);
  }

  @Override
  public @Nullable Object load(Object key) {
    return cache.get(key, same -> same);
  }

  @Override
  public CompletableFuture<?> loadAsync(Object key) {
    return requireNonNull(async).get(key, (same, executor) -> completedFuture(same));
  }

  @Override
  public Map<?, ?> getAll(Set<Object> keys) {
    return cache.getAllPresent(keys);
  }

  @Override
  public @Nullable Object compute(Object key) {
    return cache.asMap().compute(key, (same, old) -> old == null ? same : old);
  }

  @Override
  public void remove(Object key) {
    cache.invalidate(key);
  }

  @Override
  public int iterate() {
    return Subject.count(cache.asMap().entrySet(), Map.Entry::getValue);
  }

  @Override
  public void settle() {
    cache.cleanUp();
  }
}
