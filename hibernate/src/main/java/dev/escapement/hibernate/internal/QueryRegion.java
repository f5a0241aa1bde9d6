package dev.escapement.hibernate.internal;

import dev.escapement.jcache.EscapementCache;
import java.util.List;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * Query results. They never leave this JVM, whose time and type objects they hold, and no other
 * session factory reads them, since it may have another mapping or database.
 */
final class QueryRegion extends CachedRegion implements QueryResultsRegion {
  private final Long owner = LockRecord.uniqueId();

  QueryRegion(RegionFactory factory, String name, EscapementCache<Object, Object> cache) {
    super(factory, name, cache);
  }

  @Override
  public @Nullable Object getFromCache(Object key, SharedSessionContractImplementor session) {
    return cache.get(List.of(owner, key));
  }

  @Override
  public void putIntoCache(Object key, Object value, SharedSessionContractImplementor session) {
    try {
      cache.put(List.of(owner, key), value);
    } catch (javax.cache.CacheException refused) {
      warn("a query's result is not cached", refused);
    }
  }

  /** The manager may outlive this factory. */
  @Override
  public void destroy() {
    if (!cache.isClosed()) {
      cache.removeIf((key, value) -> key instanceof List<?> pair && pair.contains(owner));
    }
  }

  @Override
  public void clear() {
    cache.clear();
  }
}
