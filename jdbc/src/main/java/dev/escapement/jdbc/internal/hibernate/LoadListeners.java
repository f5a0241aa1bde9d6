package dev.escapement.jdbc.internal.hibernate;

import dev.escapement.internal.core.DatabaseTracker.Load;
import java.util.function.Consumer;
import org.hibernate.event.service.spi.EventListenerGroup;
import org.hibernate.event.service.spi.EventListenerRegistry;
import org.hibernate.event.spi.ClearEvent;
import org.hibernate.event.spi.ClearEventListener;
import org.hibernate.event.spi.EventSource;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.EvictEvent;
import org.hibernate.event.spi.EvictEventListener;
import org.hibernate.event.spi.InitializeCollectionEvent;
import org.hibernate.event.spi.InitializeCollectionEventListener;
import org.hibernate.event.spi.LoadEvent;
import org.hibernate.event.spi.LoadEventListener;
import org.hibernate.event.spi.PersistContext;
import org.hibernate.event.spi.PersistEvent;
import org.hibernate.event.spi.PersistEventListener;
import org.hibernate.event.spi.PostLoadEvent;
import org.hibernate.event.spi.PostLoadEventListener;

/** Passes Hibernate's events on to the load that is running, if there is one. */
final class LoadListeners
    implements LoadEventListener,
        PostLoadEventListener,
        InitializeCollectionEventListener,
        EvictEventListener,
        ClearEventListener {
  private final Sessions sessions;

  LoadListeners(Sessions sessions) {
    this.sessions = sessions;
  }

  void register(EventListenerRegistry registry) {
    around(registry.getEventListenerGroup(EventType.LOAD), new Before(), this);
    around(registry.getEventListenerGroup(EventType.INIT_COLLECTION), new Before(), this);
    registry.getEventListenerGroup(EventType.PERSIST).prependListener(new Before());
    registry.getEventListenerGroup(EventType.POST_LOAD).prependListener(this);
    registry.getEventListenerGroup(EventType.EVICT).prependListener(this);
    registry.getEventListenerGroup(EventType.CLEAR).appendListener(this);
  }

  private static <T> void around(EventListenerGroup<T> group, T before, T after) {
    group.prependListener(before);
    group.appendListener(after);
  }

  private void inLoad(EventSource session, Consumer<SessionUse> action) {
    Load load = sessions.currentLoad();
    if (load == null) {
      sessions.watchIfChild(session);
    } else {
      action.accept(sessions.of(session).useBy(load));
    }
  }

  /** Has a load note what the session holds, before that is added to. */
  private final class Before
      implements LoadEventListener, InitializeCollectionEventListener, PersistEventListener {
    @Override
    public void onLoad(LoadEvent event, LoadType type) {
      inLoad(event.getSession(), use -> use.lookups = 0);
    }

    @Override
    public void onInitializeCollection(InitializeCollectionEvent event) {
      inLoad(event.getSession(), use -> use.handedOut(event.getCollection().getOwner()));
    }

    @Override
    public void onPersist(PersistEvent event) {
      sessions.watchIfChild(event.getSession());
    }

    @Override
    public void onPersist(PersistEvent event, PersistContext cascade) {}
  }

  @Override
  public void onLoad(LoadEvent event, LoadType type) {
    inLoad(event.getSession(), use -> use.found(event.getResult()));
  }

  @Override
  public void onPostLoad(PostLoadEvent event) {
    inLoad(event.getSession(), use -> use.loaded(event.getPersister(), event.getId()));
  }

  @Override
  public void onInitializeCollection(InitializeCollectionEvent event) {
    inLoad(event.getSession(), use -> use.initialized(event.getCollection()));
  }

  @Override
  public void onEvict(EvictEvent event) {
    inLoad(event.getSession(), use -> use.handedOut(event.getObject()));
  }

  @Override
  public void onClear(ClearEvent event) {
    sessions.of(event.getSession()).cleared();
  }
}
