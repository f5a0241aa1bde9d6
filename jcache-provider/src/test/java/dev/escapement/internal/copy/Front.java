package dev.escapement.internal.copy;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCachingProvider;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.spi.CachingProvider;

/** The two fronts that copy, with their defaults. */
enum Front {
  JCACHE,
  HYBRID;

  /** One key of a new cache. */
  record Entry(
      Consumer<Object> writer,
      Supplier<Object> reader,
      Class<? extends RuntimeException> refusal,
      Runnable closer)
      implements AutoCloseable {
    void put(Object value) {
      writer.accept(value);
    }

    Object get() {
      return reader.get();
    }

    @SuppressWarnings("unchecked")
    <T> T copyOf(T value) {
      put(value);
      return (T) get();
    }

    @Override
    public void close() {
      closer.run();
    }
  }

  Entry open() {
    if (this == HYBRID) {
      HybridCache cache = HybridCache.builder("copies").build();
      return new Entry(
          value -> cache.set("k", Object.class, value),
          () -> cache.getOrCreate("k", Object.class, context -> "a miss"),
          IllegalArgumentException.class,
          cache::close);
    }
    CachingProvider provider = new EscapementCachingProvider();
    Cache<String, Object> cache =
        provider.getCacheManager().createCache("copies", new MutableConfiguration<>());
    return new Entry(
        value -> cache.put("k", value),
        () -> cache.get("k"),
        CacheException.class,
        provider::close);
  }
}
