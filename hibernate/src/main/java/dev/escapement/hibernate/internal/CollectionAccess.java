package dev.escapement.hibernate.internal;

import org.hibernate.cache.cfg.spi.DomainDataCachingConfig;
import org.hibernate.cache.internal.DefaultCacheKeysFactory;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.persister.collection.CollectionPersister;

/** The cached collections of one role. */
final class CollectionAccess extends DataAccess implements CollectionDataAccess {
  CollectionAccess(DomainRegion region, DomainDataCachingConfig config) {
    super(region, "collection", config);
  }

  @Override
  public Object generateCacheKey(
      Object id, CollectionPersister role, SessionFactoryImplementor factory, String tenant) {
    return DefaultCacheKeysFactory.staticCreateCollectionKey(id, role, factory, tenant);
  }

  @Override
  public Object getCacheKeyId(Object key) {
    return idOf(key);
  }

  @Override
  Object idOf(Object key) {
    return DefaultCacheKeysFactory.staticGetCollectionId(key);
  }
}
