package dev.escapement.jdbc.internal.hibernate;

import dev.escapement.internal.core.DatabaseTracker.Load;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import org.hibernate.Hibernate;
import org.hibernate.bytecode.enhance.spi.LazyPropertyInitializer;
import org.hibernate.collection.spi.PersistentCollection;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.PersistenceContext;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.engine.spi.Status;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.type.CompositeType;
import org.hibernate.type.Type;
import org.jspecify.annotations.Nullable;

/**
 * What one load does with one session.
 *
 * <p>The entities that the session <i>held</i> before can reach the load with no SQL, and through
 * associations with no event at all. So at its end, this follows each association from each entity
 * that the load was handed, or whose row it has read. A held entity on the way is a dependency, is
 * as old as the session, and must be as it was read.
 */
final class SessionUse {
  private final SessionWatch watch;
  private final SharedSessionContractImplementor session;
  private final Mappings mappings;
  private final Load load;
  private final Thread thread = Thread.currentThread();
  private final int clearings;
  private final Set<Object> held = Collections.newSetFromMap(new IdentityHashMap<>(4));
  private final Set<Object> reached = Collections.newSetFromMap(new IdentityHashMap<>(4));
  private final Deque<Object> toVisit = new ArrayDeque<>(4);

  /** The statements since a search by id last began. */
  int lookups;

  /** Whether anything has come from the second-level cache. Nothing tells what. */
  boolean gotCached;

  SessionUse(SessionWatch watch, Load load) {
    this.watch = watch;
    this.load = load;
    session = watch.session;
    mappings = watch.sessions.mappings;
    clearings = watch.clearings;
    for (Map.Entry<Object, EntityEntry> entity : context().reentrantSafeEntityEntries()) {
      held.add(entity.getKey());
    }
  }

  private PersistenceContext context() {
    return session.getPersistenceContextInternal();
  }

  void handedOut(@Nullable Object entity) {
    if (entity != null && !held.isEmpty()) {
      reach(entity);
    }
  }

  /** Takes the outcome of a search by id. */
  void found(@Nullable Object entity) {
    if (entity == null && lookups == 0) {
      load.keepPrivate(); // The session alone has said so, as of one that it is to delete.
    } else if (entity != null && (gotCached || lookups == 0) && Hibernate.isInitialized(entity)) {
      mappings.readEntity(load, entity, session);
    }
    handedOut(entity);
  }

  void loaded(EntityPersister persister, Object id) {
    if (gotCached) {
      mappings.readEntity(load, persister, id, session);
    }
  }

  void initialized(PersistentCollection<?> collection) {
    if (gotCached && collection.wasInitialized()) {
      mappings.readCollection(load, collection, session);
    }
  }

  /** Comes as the load ends, if the session is still open. */
  void outlast() {
    load.mayHoldManaged(watch.manages);
    settle();
  }

  void settle() {
    if (held.isEmpty()) {
      return;
    } else if (clearings != watch.clearings || thread != Thread.currentThread()) {
      load.keepPrivate(); // What it has handed out can no longer be told.
      return;
    }
    for (Map.Entry<Object, EntityEntry> entity : context().reentrantSafeEntityEntries()) {
      EntityEntry entry = entity.getValue();
      if (!held.contains(entity.getKey())
          || mappings.mayHaveBeenRead(load, entry.getPersister(), entry.getId(), session)) {
        reach(entity.getKey());
      }
    }
    boolean reachedHeld = false;
    while (!toVisit.isEmpty()) {
      Object entity = toVisit.pop();
      reachedHeld |= held.contains(entity);
      visit(entity);
    }
    if (reachedHeld) {
      watch.handOutHeld(load);
    }
  }

  /** A proxy that is not initialized shows only its id, and its first use is an event. */
  private void reach(Object entityOrProxy) {
    if (Hibernate.isInitialized(entityOrProxy)) {
      Object entity = Hibernate.unproxy(entityOrProxy);
      if (reached.add(entity)) {
        toVisit.push(entity);
      }
    }
  }

  private void visit(Object entity) {
    EntityEntry entry = context().getEntry(entity);
    boolean isHeld = held.contains(entity);
    if (isHeld && (entry == null || isChanged(entity, entry))) {
      load.keepPrivate();
      return;
    }
    EntityPersister persister =
        entry == null ? session.getEntityPersister(null, entity) : entry.getPersister();
    Object id = entry == null ? persister.getIdentifier(entity, session) : entry.getId();
    if (isHeld) {
      mappings.readHeld(load, persister, id, session);
    }
    follow(persister.getIdentifierType(), id, isHeld);
    follow(persister.getPropertyTypes(), persister.getValues(entity), isHeld);
  }

  private boolean isChanged(Object entity, EntityEntry entry) {
    EntityPersister persister = entry.getPersister();
    Object[] loaded = entry.getLoadedState();
    if (entry.getStatus() == Status.LOADING) {
      return false;
    } else if (entry.getStatus() == Status.READ_ONLY) {
      return persister.isMutable(); // Hibernate keeps nothing to compare with.
    } else if (entry.getStatus() != Status.MANAGED
        || !entry.isExistsInDatabase()
        || loaded == null) {
      return true;
    }
    Object[] values = persister.getValues(entity);
    Type[] types = persister.getPropertyTypes();
    for (int i = 0; i < types.length; i++) {
      // Hibernate's own check passes over these, which no update of the entity's row would write.
      if (types[i].isAssociationType() && isReplaced(loaded[i], values[i])) {
        return true;
      }
    }
    return persister.findDirty(values, loaded, entity, session) != null;
  }

  @SuppressWarnings("ReferenceEquality")
  private static boolean isReplaced(@Nullable Object loaded, @Nullable Object value) {
    return loaded != value && loaded != LazyPropertyInitializer.UNFETCHED_PROPERTY;
  }

  private void follow(Type[] types, @Nullable Object[] values, boolean isHeld) {
    for (int i = 0; i < types.length; i++) {
      follow(types[i], values[i], isHeld);
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private void follow(Type type, @Nullable Object value, boolean isHeld) {
    if (value == null || value == LazyPropertyInitializer.UNFETCHED_PROPERTY) {
      return;
    }
    if (type.isCollectionType()) {
      PersistentCollection<?> collection =
          value instanceof PersistentCollection<?> own ? own : context().getCollectionHolder(value);
      if (collection != null && collection.getRole() != null) {
        follow(collection, isHeld);
      } else if (isHeld) {
        load.keepPrivate();
      }
    } else if (type.isEntityType() || type.isAnyType()) {
      reach(value);
    } else if (type instanceof CompositeType parts) {
      follow(parts.getSubtypes(), parts.getPropertyValues(value, session), isHeld);
    }
  }

  @SuppressWarnings({"deprecation", "removal"}) // The types, which Hibernate's own cascades use.
  private void follow(PersistentCollection<?> collection, boolean isHeld) {
    CollectionPersister persister = Mappings.persisterOf(collection, session);
    if (isHeld
        && (collection.isDirty()
            || (collection.wasInitialized()
                && collection.getStoredSnapshot() != null
                && !collection.equalsSnapshot(persister)))) {
      load.keepPrivate();
    }
    if (!collection.wasInitialized()) {
      return;
    }
    if (isHeld) {
      mappings.readCollection(load, collection, session);
    }
    for (Iterator<?> entries = collection.entries(persister); entries.hasNext(); ) {
      Object entry = entries.next();
      follow(persister.getElementType(), collection.getElement(entry), isHeld);
      if (collection instanceof Map<?, ?> && entry instanceof Map.Entry<?, ?> pair) {
        follow(persister.getIndexType(), pair.getKey(), isHeld);
      }
    }
  }
}
