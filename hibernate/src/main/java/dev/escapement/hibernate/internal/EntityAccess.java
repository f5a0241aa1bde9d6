package dev.escapement.hibernate.internal;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.hibernate.cache.cfg.spi.EntityDataCachingConfig;
import org.hibernate.cache.internal.DefaultCacheKeysFactory;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.cache.spi.entry.CacheEntry;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.MappingMetamodel;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** The cached rows of one entity and its subclasses. */
final class EntityAccess extends DataAccess implements EntityDataAccess {
  private final @Nullable Supplier<Comparator<Object>> versions;
  private volatile boolean cachesNaturalId;

  /** Whether a write leaves columns out, so that the row may differ from the writer's entity. */
  private volatile boolean insertsPartly;

  private volatile boolean updatesPartly;

  EntityAccess(DomainRegion region, EntityDataCachingConfig config) {
    super(region, "entity", config);
    versions = config.getVersionComparatorAccess();
  }

  static String tableOf(EntityPersister entity) {
    return entity.getRootEntityDescriptor().getIdentifierTableDetails().getTableName();
  }

  @Override
  Shape shapeIn(MappingMetamodel mapping) {
    EntityPersister root = mapping.getEntityDescriptor(role);
    cachesNaturalId = root.hasNaturalIdCache();
    insertsPartly = leavesOut(root, SelectableMapping::isInsertable);
    updatesPartly = leavesOut(root, SelectableMapping::isUpdateable);
    return new Shape(
        tableOf(root),
        new Fingerprint().part(root.getIdentifierMapping()),
        new Fingerprint().entity(root));
  }

  private static boolean leavesOut(EntityPersister root, Predicate<SelectableMapping> written) {
    List<SelectableMapping> columns = new ArrayList<>();
    root.visitSubTypeAttributeMappings(
        attribute -> attribute.forEachSelectable((index, column) -> columns.add(column)));
    return !columns.stream().allMatch(written);
  }

  /** Hibernate passes the natural id of a hit on to its own region. */
  @Override
  void onRead(SessionState reader, Object key, boolean hit) {
    if (hit && cachesNaturalId) {
      reader.served(lag());
    }
  }

  /** Hibernate caches only entities that it has read from the database. */
  @Override
  long timeOfLoad(SessionState loader, Object key) {
    return loader.getCachingTimestamp();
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
    if (session.getCacheTransactionSynchronization().getCachingTimestamp() == Long.MIN_VALUE) {
      lockNewRow(session, key); // The session that owns the transaction does not know of the row.
    }
    return false;
  }

  /** A new row needs no lock, and is as good as one that its transaction has loaded. */
  @Override
  public boolean afterInsert(
      SharedSessionContractImplementor session, Object key, Object value, Object version) {
    return getAccessType() != AccessType.NONSTRICT_READ_WRITE
        && !insertsPartly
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
          role + " is cached as READ_ONLY, and cannot be updated");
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
    return written(session, key, updatesPartly ? null : value);
  }
}
