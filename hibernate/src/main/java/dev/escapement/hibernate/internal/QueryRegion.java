package dev.escapement.hibernate.internal;

import dev.escapement.jcache.EscapementCache;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** Query results. They never leave this JVM, whose time and type objects they hold. */
final class QueryRegion extends CachedRegion implements QueryResultsRegion {
  QueryRegion(RegionFactory factory, String name, EscapementCache<Object, Object> cache) {
    super(factory, name, cache);
  }

  @Override
  public @Nullable Object getFromCache(Object key, SharedSessionContractImplementor session) {
    return cache.get(key);
  }

  @Override
  public void putIntoCache(Object key, Object value, SharedSessionContractImplementor session) {
    try {
      cache.put(key, value);
    } catch (javax.cache.CacheException refused) {
      warn("a query's result is not cached", refused);
    }
  }

  @Override
  public void clear() {
    cache.clear();
  }
}
