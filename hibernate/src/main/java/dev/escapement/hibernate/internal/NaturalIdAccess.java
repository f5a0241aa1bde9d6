package dev.escapement.hibernate.internal;

import org.hibernate.cache.cfg.spi.DomainDataCachingConfig;
import org.hibernate.cache.internal.DefaultCacheKeysFactory;
import org.hibernate.cache.spi.access.NaturalIdDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.MappingMetamodel;
import org.hibernate.persister.entity.EntityPersister;

/** The cached ids of one entity, by its natural id. */
final class NaturalIdAccess extends DataAccess implements NaturalIdDataAccess {
  NaturalIdAccess(DomainRegion region, DomainDataCachingConfig config) {
    super(region, "natural-id", config);
  }

  @Override
  Shape shapeIn(MappingMetamodel mapping) {
    EntityPersister root = mapping.getEntityDescriptor(role);
    Fingerprint keys = new Fingerprint().add(root.getNaturalIdMapping().isMutable());
    root.getNaturalIdMapping().getNaturalIdAttributes().forEach(keys::part);
    return new Shape(EntityAccess.tableOf(root), keys, new Fingerprint().entity(root));
  }

  /**
   * Only Hibernate calls this, as for a row that it deletes. An entry that stays for a while then
   * leads to no row, and an heir to the natural id is a write of its own.
   */
  @Override
  public void evict(Object key) {
    evictAtOnceOrLater(key);
  }

  @Override
  public Object generateCacheKey(
      Object values, EntityPersister root, SharedSessionContractImplementor session) {
    return DefaultCacheKeysFactory.staticCreateNaturalIdKey(values, root, session);
  }

  @Override
  public Object getNaturalIdValues(Object key) {
    return idOf(key);
  }

  @Override
  Object idOf(Object key) {
    return DefaultCacheKeysFactory.staticGetNaturalIdValues(key);
  }

  /** The natural id may have been that of a deleted row, so this is a write like any other. */
  @Override
  public boolean insert(SharedSessionContractImplementor session, Object key, Object id) {
    remove(session, key);
    return false;
  }

  @Override
  public boolean afterInsert(SharedSessionContractImplementor session, Object key, Object id) {
    return written(session, key, id);
  }

  @Override
  public boolean update(SharedSessionContractImplementor session, Object key, Object id) {
    return false;
  }

  @Override
  public boolean afterUpdate(
      SharedSessionContractImplementor session, Object key, Object id, SoftLock lock) {
    return written(session, key, id);
  }
}
