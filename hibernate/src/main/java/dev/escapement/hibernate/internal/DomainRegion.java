package dev.escapement.hibernate.internal;

import dev.escapement.jcache.EscapementCache;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.NaturalIdDataAccess;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.model.domain.NavigableRole;
import org.jspecify.annotations.Nullable;

/** The entities, collections and natural ids of one region. */
final class DomainRegion extends CachedRegion implements DomainDataRegion {
  final FactorySettings settings;
  private final EscapementCache<String, long[]> locks;
  private final Map<NavigableRole, EntityAccess> entities = new HashMap<>();
  private final Map<NavigableRole, CollectionAccess> collections = new HashMap<>();
  private final Map<NavigableRole, NaturalIdAccess> naturalIds = new HashMap<>();

  DomainRegion(
      RegionFactory factory,
      DomainDataRegionConfig config,
      EscapementCache<Object, Object> cache,
      EscapementCache<String, long[]> locks,
      FactorySettings settings) {
    super(factory, config.getRegionName(), cache);
    this.locks = locks;
    this.settings = settings;
    config
        .getEntityCaching()
        .forEach(each -> entities.put(each.getNavigableRole(), new EntityAccess(this, each)));
    config
        .getCollectionCaching()
        .forEach(
            each -> collections.put(each.getNavigableRole(), new CollectionAccess(this, each)));
    config
        .getNaturalIdCaching()
        .forEach(each -> naturalIds.put(each.getNavigableRole(), new NaturalIdAccess(this, each)));
  }

  /** Returns the locks of a role, read once so that the first transaction may store its loads. */
  SharedLocks locksOf(String kind, NavigableRole role) {
    SharedLocks made =
        new SharedLocks(
            locks,
            kind + ":" + role.getFullPath() + "@" + cache.getName(),
            IdHash.STRIPES,
            settings.lockTimeoutMillis());
    made.unchangedSince(0);
    return made;
  }

  /** Lets the region be read, once Hibernate has built its mapping. */
  void prepare(SessionFactoryImplementor sessions, String database, @Nullable Claims claims) {
    for (DataAccess access : accesses().toList()) {
      try {
        access.prepare(sessions.getMappingMetamodel(), database, claims);
      } catch (RuntimeException | LinkageError unknown) {
        System.getLogger("dev.escapement")
            .log(
                System.Logger.Level.WARNING,
                access.role + " is not cached, since its mapping cannot be read",
                unknown);
      }
    }
  }

  /** Follows the preparation of all regions, so that a table's roles are claimed in one step. */
  void stakeClaims() {
    accesses().forEach(DataAccess::stakeClaim);
  }

  private Stream<DataAccess> accesses() {
    return Stream.of(entities, collections, naturalIds).flatMap(each -> each.values().stream());
  }

  private <A> A find(Map<NavigableRole, A> accesses, NavigableRole role) {
    A access = accesses.get(role);
    if (access == null) {
      throw new IllegalArgumentException(
          "Region " + getName() + " does not cache " + role.getFullPath());
    }
    return access;
  }

  @Override
  public EntityDataAccess getEntityDataAccess(NavigableRole role) {
    return find(entities, role);
  }

  @Override
  public CollectionDataAccess getCollectionDataAccess(NavigableRole role) {
    return find(collections, role);
  }

  @Override
  public NaturalIdDataAccess getNaturalIdDataAccess(NavigableRole role) {
    return find(naturalIds, role);
  }

  @Override
  public void clear() {
    accesses().forEach(DataAccess::evictAll);
  }
}
