package dev.escapement.hibernate.internal;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.EntityValuedModelPart;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.NaturalIdMapping;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Invalidates what Hibernate leaves out after a write. {@link WriteEvents} finds the writes. */
final class SilentWrites {
  /** A row that is written. Its id is null before an insert that generates it. */
  record Row(EntityPersister persister, Object entity, @Nullable Object id, Change change) {}

  enum Change {
    INSERT,
    UPDATE,
    DELETE
  }

  private final SessionFactoryImplementor sessions;
  private final @Nullable TableRegion tables;
  private final @Nullable Claims claims;
  private final boolean autoEvicts;

  /** By the name of a root entity, the collections that it has and those that hold it. */
  private final Map<String, List<CollectionPersister>> owned = new HashMap<>();

  private final Map<String, List<CollectionPersister>> holding = new HashMap<>();

  SilentWrites(
      SessionFactoryImplementor sessions, @Nullable TableRegion tables, @Nullable Claims claims) {
    this.sessions = sessions;
    this.tables = tables;
    this.claims = claims;
    autoEvicts = sessions.getSessionFactoryOptions().isAutoEvictCollectionCache();
    sessions.getMappingMetamodel().forEachCollectionDescriptor(this::index);
  }

  private void index(CollectionPersister role) {
    owned
        .computeIfAbsent(role.getOwnerEntityPersister().getRootEntityName(), k -> new ArrayList<>())
        .add(role);
    PluralAttributeMapping mapping = role.getAttributeMapping();
    for (ModelPart part :
        Arrays.asList(mapping.getElementDescriptor(), mapping.getIndexDescriptor())) {
      if (role.hasCache() && part instanceof EntityValuedModelPart entity) {
        String root = entity.getEntityMappingType().getRootEntityDescriptor().getEntityName();
        holding.computeIfAbsent(root, k -> new ArrayList<>()).add(role);
      }
    }
  }

  private String rootOf(String entity) {
    return sessions.getMappingMetamodel().getEntityDescriptor(entity).getRootEntityName();
  }

  /** Follows a row that a session with a persistence context has written. */
  void flushed(SharedSessionContractImplementor session, EntityPersister entity) {
    endOtherMappings(session, entity);
    if (autoEvicts) {
      // Hibernate evicts these regions too, but it takes no lock and waits for the commit.
      for (CollectionPersister role : holding.getOrDefault(entity.getRootEntityName(), List.of())) {
        String mappedBy = role.getMappedByProperty();
        if (!role.isOneToMany() || mappedBy == null || mappedBy.isEmpty()) {
          role.getCacheAccessStrategy().removeAll(session);
        }
      }
    }
  }

  /** Follows a collection that such a session has written. Not every event tells which. */
  void flushedCollection(SharedSessionContractImplementor session, @Nullable String owner) {
    for (String root : owner == null ? owned.keySet() : List.of(rootOf(owner))) {
      for (CollectionPersister role : owned.getOrDefault(root, List.of())) {
        endOtherMappings(session, role.getCollectionSpaces());
      }
    }
  }

  /**
   * Follows a row that a stateless session writes. It may be called before and after the statement.
   *
   * @param more whether other rows of the entity may follow in a batch, with no further call
   */
  void stateless(SharedSessionContractImplementor session, Row row, boolean more) {
    EntityPersister entity = row.persister;
    Object id = more ? null : row.id;
    String tenant = session.getTenantIdentifier();
    if (entity.getCacheAccessStrategy() instanceof EntityAccess access
        && entity.canWriteToCache()) {
      Object key = id == null ? null : access.generateCacheKey(id, entity, sessions, tenant);
      if (row.change != Change.INSERT) {
        access.removeOneOrAll(session, key);
      } else if (key != null || more) {
        access.lockNewRow(session, key);
      }
    }
    NaturalIdMapping naturalId = entity.getNaturalIdMapping();
    if (naturalId != null && naturalId.getCacheAccess() instanceof NaturalIdAccess access) {
      // The row's former natural id is not known.
      boolean known =
          row.change == Change.INSERT || (row.change == Change.UPDATE && !naturalId.isMutable());
      access.removeOneOrAll(
          session,
          known && !more
              ? access.generateCacheKey(
                  naturalId.extractNaturalIdFromEntity(row.entity), entity, session)
              : null);
    }
    for (CollectionPersister role : owned.getOrDefault(entity.getRootEntityName(), List.of())) {
      if (row.change != Change.INSERT
          && role.getCacheAccessStrategy() instanceof CollectionAccess access) {
        access.removeOneOrAll(
            session,
            id == null
                    || !role.getAttributeMapping()
                        .getKeyDescriptor()
                        .getTargetPart()
                        .isEntityIdentifierMapping()
                ? null
                : access.generateCacheKey(id, role, sessions, tenant));
      }
      if (!role.isInverse()) {
        writeTables(session, role.getCollectionSpaces());
      }
    }
    // Such a session has no way to change the other side of an association.
    for (CollectionPersister role : holding.getOrDefault(entity.getRootEntityName(), List.of())) {
      if (role.isInverse() || autoEvicts) {
        role.getCacheAccessStrategy().removeAll(session);
      }
    }
    writeTables(session, entity.getPropertySpaces());
    endOtherMappings(session, entity);
  }

  boolean followsTables() {
    return tables != null;
  }

  /** Follows a stateless session's bulk statement, whose tables Hibernate tells nobody. */
  void statelessBulk(SharedSessionContractImplementor session) {
    if (tables != null) {
      writeTables(session, tables.names().toArray(String[]::new));
    }
  }

  private void writeTables(SharedSessionContractImplementor session, String[] names) {
    for (int at = 0; tables != null && at < names.length; at++) {
      tables.write(session, names[at]);
    }
    endOtherMappings(session, names);
  }

  private void endOtherMappings(SharedSessionContractImplementor session, EntityPersister entity) {
    if (claims != null) {
      claims.written(session, EntityAccess.tableOf(entity));
      endOtherMappings(session, entity.getPropertySpaces());
    }
  }

  private void endOtherMappings(SharedSessionContractImplementor session, String[] names) {
    for (int at = 0; claims != null && at < names.length; at++) {
      claims.written(session, names[at]);
    }
  }
}
