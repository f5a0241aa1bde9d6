package dev.escapement.hibernate.internal;

import java.util.Comparator;
import java.util.function.Supplier;
import org.hibernate.cache.cfg.spi.EntityDataCachingConfig;
import org.hibernate.cache.internal.DefaultCacheKeysFactory;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.cache.spi.entry.CacheEntry;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** The cached rows of one entity and its subclasses. */
final class EntityAccess extends DataAccess implements EntityDataAccess {
  private final String entityName;
  private final @Nullable Supplier<Comparator<Object>> versions;

  EntityAccess(DomainRegion region, EntityDataCachingConfig config) {
    super(region, "entity", config);
    entityName = config.getNavigableRole().getFullPath();
    versions = config.getVersionComparatorAccess();
  }

  @Override
  public Object generateCacheKey(
      Object id, EntityPersister root, SessionFactoryImplementor factory, String tenant) {
    return DefaultCacheKeysFactory.staticCreateEntityKey(id, root, factory, tenant);
  }

  @Override
  public Object getCacheKeyId(Object key) {
    return idOf(key);
  }

  @Override
  Object idOf(Object key) {
    return DefaultCacheKeysFactory.staticGetEntityId(key);
  }

  @Override
  boolean supersedes(@Nullable Object version, Object cached) {
    return version != null
        && versions != null
        && cached instanceof CacheEntry entry
        && entry.getVersion() != null
        && versions.get().compare(entry.getVersion(), version) < 0;
  }

  @Override
  public boolean insert(
      SharedSessionContractImplementor session, Object key, Object value, Object version) {
    return false;
  }

  /** A new row needs no lock, and is as good as one that its transaction has loaded. */
  @Override
  public boolean afterInsert(
      SharedSessionContractImplementor session, Object key, Object value, Object version) {
    return getAccessType() != AccessType.NONSTRICT_READ_WRITE
        && putFromLoad(session, key, value, version);
  }

  @Override
  public boolean update(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      Object version,
      Object previousVersion) {
    if (getAccessType() == AccessType.READ_ONLY) {
      throw new UnsupportedOperationException(
          entityName + " is cached as READ_ONLY, and cannot be updated");
    }
    return false;
  }

  @Override
  public boolean afterUpdate(
      SharedSessionContractImplementor session,
      Object key,
      Object value,
      Object version,
      Object previousVersion,
      SoftLock lock) {
    return written(session, key, value);
  }
}
