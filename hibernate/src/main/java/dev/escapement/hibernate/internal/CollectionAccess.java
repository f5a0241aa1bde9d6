package dev.escapement.hibernate.internal;

import org.hibernate.cache.cfg.spi.DomainDataCachingConfig;
import org.hibernate.cache.internal.DefaultCacheKeysFactory;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.MappingMetamodel;
import org.hibernate.persister.collection.CollectionPersister;

/** The cached collections of one role. */
final class CollectionAccess extends DataAccess implements CollectionDataAccess {
  CollectionAccess(DomainRegion region, DomainDataCachingConfig config) {
    super(region, "collection", config);
  }

  @Override
  Shape shapeIn(MappingMetamodel mapping) {
    CollectionPersister collection = mapping.getCollectionDescriptor(role);
    return new Shape(
        collection.getCollectionSpaces()[0],
        new Fingerprint()
            .add(collection.isInverse())
            .part(collection.getAttributeMapping().getKeyDescriptor()),
        new Fingerprint().collection(collection));
  }

  @Override
  void onRead(SessionState reader, Object key, boolean hit) {
    if (!hit) {
      reader.missed(key);
    }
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
