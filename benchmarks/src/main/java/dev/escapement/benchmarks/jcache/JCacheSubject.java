package dev.escapement.benchmarks.jcache;

import dev.escapement.jcache.EscapementCache;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;

/** Any provider, through {@link Cache}. Only loads need Escapement's own interface. */
record JCacheSubject(Cache<Object, Object> cache, Runnable onClose) implements Subject {

  @Override
  public @Nullable Object get(Object key) {
    return cache.get(key);
  }

  @Override
  public void put(Object key, Object value) {
    cache.put(key, value);
  }

  @Override
  public @Nullable Object load(Object key) {
    return own().get(key, same -> same);
  }

  @Override
  public CompletableFuture<?> loadAsync(Object key) {
    return own().getAsync(key, CompletableFuture::completedFuture);
  }

  @Override
  public Map<?, ?> getAll(Set<Object> keys) {
    return cache.getAll(keys);
  }

  @Override
  public @Nullable Object compute(Object key) {
    return cache.invoke(
        key,
        (entry, none) -> {
          entry.setValue(entry.exists() ? entry.getValue() : key);
          return key;
        });
  }

  @Override
  public void remove(Object key) {
    cache.remove(key);
  }

  @Override
  public int iterate() {
    return Subject.count(cache, Cache.Entry::getValue);
  }

  @Override
  public void close() {
    cache.getCacheManager().close();
    onClose.run();
  }

  private EscapementCache<Object, Object> own() {
    if (cache instanceof EscapementCache<Object, Object> own) {
      return own;
    }
    throw new NotOffered();
  }
}
