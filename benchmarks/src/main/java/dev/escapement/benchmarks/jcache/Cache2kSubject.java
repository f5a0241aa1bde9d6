package dev.escapement.benchmarks.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.jcache.CacheSetup.Feature;
import java.util.Map;
import java.util.Set;
import org.cache2k.Cache;
import org.cache2k.Cache2kBuilder;
import org.cache2k.CacheEntry;
import org.cache2k.event.CacheEntryEvictedListener;
import org.jspecify.annotations.Nullable;

/** Cache2k, through its own interface. By default its entries expire about a second late. */
record Cache2kSubject(Cache<Object, Object> cache) implements Subject {
  static Subject of(CacheSetup setup) {
    if (setup.has(Feature.AFTER_ACCESS) || setup.has(Feature.BY_VALUE)) {
      throw new NotOffered();
    }
    Cache2kBuilder<Object, Object> builder =
        Cache2kBuilder.forUnknownTypes()
            .expireAfterWrite(setup.lifetime())
            .disableStatistics(!setup.has(Feature.STATISTICS));
    builder =
        setup.has(Feature.BYTES)
            ? builder.maximumWeight(setup.maximumBytes()).weigher(CacheSetup::weigh)
            : builder.entryCapacity(setup.maximumSize());
    CacheEntryEvictedListener<Object, Object> listener = (cache, entry) -> {};
    return new Cache2kSubject(
        (setup.has(Feature.LISTENER) ? builder.addListener(listener) : builder).build());
  }

  @Override
  public @Nullable Object get(Object key) {
    return cache.peek(key);
  }

  @Override
  public void put(Object key, Object value) {
    cache.put(key, value);
  }

  @Override
  public @Nullable Object load(Object key) {
    return cache.computeIfAbsent(key, same -> same);
  }

  @Override
  public Map<?, ?> getAll(Set<Object> keys) {
    return cache.peekAll(keys);
  }

  @Override
  public @Nullable Object compute(Object key) {
    return cache.invoke(
        key,
        entry -> {
          entry.setValue(entry.exists() ? requireNonNull(entry.getValue()) : key);
          return key;
        });
  }

  @Override
  public void remove(Object key) {
    cache.remove(key);
  }

  @Override
  public int iterate() {
    return Subject.count(cache.entries(), CacheEntry::getValue);
  }

  @Override
  public void close() {
    cache.close();
  }
}
