package dev.escapement.hibernate.internal;

import dev.escapement.hibernate.internal.SilentWrites.Change;
import dev.escapement.hibernate.internal.SilentWrites.Row;
import java.lang.reflect.Method;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import org.hibernate.SessionEventListener;
import org.hibernate.StatelessSession;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.event.service.spi.EventListenerRegistry;
import org.hibernate.event.spi.AbstractCollectionEvent;
import org.hibernate.event.spi.AbstractEvent;
import org.hibernate.event.spi.AbstractPreDatabaseOperationEvent;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.PostDeleteEvent;
import org.hibernate.event.spi.PostDeleteEventListener;
import org.hibernate.event.spi.PostInsertEvent;
import org.hibernate.event.spi.PostInsertEventListener;
import org.hibernate.event.spi.PostUpdateEvent;
import org.hibernate.event.spi.PostUpdateEventListener;
import org.hibernate.event.spi.PostUpsertEvent;
import org.hibernate.event.spi.PostUpsertEventListener;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Finds in Hibernate's events the writes that {@link SilentWrites} must follow. */
final class WriteEvents
    implements PostInsertEventListener,
        PostUpdateEventListener,
        PostUpsertEventListener,
        PostDeleteEventListener {
  /** Its return type differs between Hibernate 6 and 7, so it cannot be called directly. */
  private static final Method GET_SESSION;

  static {
    try {
      GET_SESSION = AbstractEvent.class.getMethod("getSession");
    } catch (NoSuchMethodException absent) {
      throw new LinkageError("This version of Hibernate is not supported", absent);
    }
  }

  /**
   * A stateless write of Hibernate 6, whose events name no session. It belongs to the session that
   * prepares the next statement on its thread. If none does, it has joined an earlier one's batch.
   */
  private record Unnamed(Row row, @Nullable SharedSessionContractImplementor session) {}

  private static final ThreadLocal<@Nullable Unnamed> UNDER_WAY = new ThreadLocal<>();

  private final SilentWrites writes;

  /** Stateless sessions, which take no listener while they are constructed. Guarded by this. */
  private final Set<SharedSessionContractImplementor> unwatched =
      Collections.newSetFromMap(new WeakHashMap<>());

  WriteEvents(SilentWrites writes) {
    this.writes = writes;
  }

  void register(EventListenerRegistry registry, boolean remote) {
    registry.appendListeners(EventType.PRE_INSERT, event -> before(event, Change.INSERT));
    registry.appendListeners(EventType.PRE_UPDATE, event -> before(event, Change.UPDATE));
    registry.appendListeners(EventType.PRE_UPSERT, event -> before(event, Change.UPDATE));
    registry.appendListeners(EventType.PRE_DELETE, event -> before(event, Change.DELETE));
    registry.appendListeners(EventType.POST_INSERT, this);
    registry.appendListeners(EventType.POST_UPDATE, this);
    registry.appendListeners(EventType.POST_UPSERT, this);
    registry.appendListeners(EventType.POST_DELETE, this);
    if (remote) {
      registry.appendListeners(EventType.POST_COLLECTION_RECREATE, this::collection);
      registry.appendListeners(EventType.POST_COLLECTION_UPDATE, this::collection);
      registry.appendListeners(EventType.POST_COLLECTION_REMOVE, this::collection);
    }
  }

  synchronized void opened(SharedSessionContractImplementor stateless) {
    unwatched.add(stateless);
  }

  synchronized void watch(SharedSessionContractImplementor stateless) {
    if (unwatched.remove(stateless)) {
      stateless.getEventListenerManager().addListener(new Statements(stateless));
    }
  }

  private synchronized void watchAll() {
    for (SharedSessionContractImplementor stateless : Set.copyOf(unwatched)) {
      if (stateless.getEventListenerManager() != null) {
        watch(stateless);
      }
    }
  }

  private static @Nullable SharedSessionContractImplementor sessionOf(AbstractEvent event) {
    try {
      return (SharedSessionContractImplementor) GET_SESSION.invoke(event);
    } catch (ReflectiveOperationException failure) {
      throw new LinkageError("This version of Hibernate is not supported", failure);
    }
  }

  /** A write outside a transaction can be refused only before its statement. It vetoes nothing. */
  private boolean before(AbstractPreDatabaseOperationEvent event, Change change) {
    SharedSessionContractImplementor session = sessionOf(event);
    Row row = new Row(event.getPersister(), event.getEntity(), event.getId(), change);
    if (session == null) {
      watchAll();
      UNDER_WAY.set(new Unnamed(row, null));
    } else if (session instanceof StatelessSession) {
      writes.stateless(session, row, false);
    }
    return false;
  }

  private void after(AbstractEvent event, Row row) {
    SharedSessionContractImplementor session = sessionOf(event);
    if (session == null) {
      Unnamed write = UNDER_WAY.get();
      UNDER_WAY.remove();
      session = write == null ? null : write.session;
    }
    if (session instanceof StatelessSession) {
      writes.stateless(session, row, false);
    } else if (session != null) {
      writes.flushed(session, row.persister());
    }
  }

  private void collection(AbstractCollectionEvent event) {
    SharedSessionContractImplementor session;
    try {
      session = event.getSession();
    } catch (NullPointerException stateless) {
      return; // Hibernate 7 has no other way to tell. The row's own event covers its collections.
    }
    if (session != null) {
      writes.flushedCollection(session, event.getAffectedOwnerEntityName());
    }
  }

  @Override
  public void onPostInsert(PostInsertEvent event) {
    after(event, new Row(event.getPersister(), event.getEntity(), event.getId(), Change.INSERT));
  }

  @Override
  public void onPostUpdate(PostUpdateEvent event) {
    after(event, new Row(event.getPersister(), event.getEntity(), event.getId(), Change.UPDATE));
  }

  @Override
  public void onPostUpsert(PostUpsertEvent event) {
    after(event, new Row(event.getPersister(), event.getEntity(), event.getId(), Change.UPDATE));
  }

  @Override
  public void onPostDelete(PostDeleteEvent event) {
    after(event, new Row(event.getPersister(), event.getEntity(), event.getId(), Change.DELETE));
  }

  @Override
  public boolean requiresPostCommitHandling(EntityPersister persister) {
    return false;
  }

  @SuppressWarnings("serial") // A stateless session's listeners are never serialized.
  private final class Statements implements SessionEventListener {
    private final SharedSessionContractImplementor session;

    Statements(SharedSessionContractImplementor session) {
      this.session = session;
    }

    @Override
    public void jdbcPrepareStatementStart() {
      Unnamed write = UNDER_WAY.get();
      if (write != null
          && write.session == null
          && write.row.persister().getFactory() == session.getFactory()) {
        UNDER_WAY.set(new Unnamed(write.row, session));
        Integer batch = session.getConfiguredJdbcBatchSize();
        writes.stateless(session, write.row, batch != null && batch > 1);
      }
    }

    @Override
    public void jdbcExecuteStatementStart() {
      if (writes.followsTables() && CallOrigin.BULK_STATEMENT.isCalling()) {
        writes.statelessBulk(session);
      }
    }
  }
}
