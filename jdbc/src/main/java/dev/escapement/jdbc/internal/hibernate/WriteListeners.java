package dev.escapement.jdbc.internal.hibernate;

import org.hibernate.event.service.spi.EventListenerRegistry;
import org.hibernate.event.spi.DeleteContext;
import org.hibernate.event.spi.DeleteEvent;
import org.hibernate.event.spi.DeleteEventListener;
import org.hibernate.event.spi.EventSource;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.MergeContext;
import org.hibernate.event.spi.MergeEvent;
import org.hibernate.event.spi.MergeEventListener;
import org.hibernate.event.spi.PersistContext;
import org.hibernate.event.spi.PersistEvent;
import org.hibernate.event.spi.PersistEventListener;
import org.jspecify.annotations.Nullable;

/** Tells a session's watch of the writes that wait for a flush, also of those that cascade. */
final class WriteListeners
    implements PersistEventListener, MergeEventListener, DeleteEventListener {
  private final Sessions sessions;

  WriteListeners(Sessions sessions) {
    this.sessions = sessions;
  }

  /** They come last, when a new entity has its id. */
  void register(EventListenerRegistry registry) {
    registry.getEventListenerGroup(EventType.PERSIST).appendListener(this);
    registry.getEventListenerGroup(EventType.MERGE).appendListener(this);
    registry.getEventListenerGroup(EventType.DELETE).appendListener(this);
  }

  private void note(EventSource session, @Nullable Object entity, Writing kind) {
    if (entity != null && session.isTransactionInProgress()) {
      sessions.of(session).willWrite(entity, kind);
    }
  }

  @Override
  public void onPersist(PersistEvent event) {
    note(event.getSession(), event.getObject(), Writing.PERSIST);
  }

  @Override
  public void onPersist(PersistEvent event, PersistContext cascade) {
    onPersist(event);
  }

  @Override
  public void onMerge(MergeEvent event) {
    note(event.getSession(), event.getResult(), Writing.MERGE);
  }

  @Override
  public void onMerge(MergeEvent event, MergeContext cascade) {
    onMerge(event);
  }

  @Override
  public void onDelete(DeleteEvent event) {
    note(event.getSession(), event.getObject(), Writing.REMOVE);
  }

  @Override
  public void onDelete(DeleteEvent event, DeleteContext cascade) {
    onDelete(event);
  }
}
