package dev.escapement.benchmarks.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.cache.Escapement;
import dev.escapement.jcache.EscapementCache;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;

/** A cache under measurement. A JVM meets one implementation only, so the calls are inlined. */
public interface Subject extends AutoCloseable {
  @Nullable Object get(Object key);

  void put(Object key, Object value);

  /** Reads through the call that could also fill the entry atomically. */
  @Nullable Object getAtomically(Object key);

  /** Puts with tags, if the cache has them. */
  default void putTagged(Object key, Object value, String... tags) {
    put(key, value);
  }

  /** Waits for the work that the cache has put off. */
  default void settle() {}

  @Override
  default void close() {}

  /** Any provider, through {@link Cache} alone. */
  record Standard(Cache<Object, Object> cache, Runnable onClose) implements Subject {
    @Override
    public @Nullable Object get(Object key) {
      return cache.get(key);
    }

    @Override
    public void put(Object key, Object value) {
      cache.put(key, value);
    }

    @Override
    public @Nullable Object getAtomically(Object key) {
      return cache.invoke(key, (entry, arguments) -> entry.getValue());
    }

    @Override
    public void putTagged(Object key, Object value, String... tags) {
      if (cache instanceof EscapementCache<Object, Object> own) {
        own.put(key, value, EntryOptions.defaults().withTags(tags));
      } else {
        put(key, value);
      }
    }

    @Override
    public void close() {
      cache.getCacheManager().close();
      onClose.run();
    }
  }

  /** A cache from Escapement's builder. */
  record Built(dev.escapement.cache.Cache<Object, Object> cache) implements Subject {
    static Subject of(CacheSetup setup) {
      Escapement<Object, Object> builder = Escapement.newBuilder().maximumSize(setup.maximumSize());
      builder = setup.statistics() ? builder.recordStats() : builder;
      builder =
          setup.afterAccess()
              ? builder.expireAfterAccess(setup.lifetime())
              : builder.expireAfterWrite(setup.lifetime());
      return new Built(builder.build());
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
    public Object getAtomically(Object key) {
      return cache.get(key, same -> same);
    }

    @Override
    public void putTagged(Object key, Object value, String... tags) {
      cache.put(key, value, EntryOptions.defaults().withTags(tags));
    }
  }

  /** Caffeine, through its own interface. */
  record Native(com.github.benmanes.caffeine.cache.Cache<Object, Object> cache) implements Subject {
    @Override
    public @Nullable Object get(Object key) {
      return cache.getIfPresent(key);
    }

    @Override
    public void put(Object key, Object value) {
      cache.put(key, value);
    }

    @Override
    public Object getAtomically(Object key) {
      return cache.get(key, same -> same);
    }

    @Override
    public void settle() {
      cache.cleanUp();
    }
  }

  /** A map, which neither expires nor evicts. */
  record Plain(ConcurrentHashMap<Object, Object> map) implements Subject {
    @Override
    public @Nullable Object get(Object key) {
      return map.get(key);
    }

    @Override
    public void put(Object key, Object value) {
      map.put(key, value);
    }

    @Override
    public Object getAtomically(Object key) {
      return map.computeIfAbsent(key, same -> same);
    }
  }
}
