package dev.escapement.jcache;

import dev.escapement.RemovalCause;
import dev.escapement.RemovalListener;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.Change;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.store.Store;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import javax.cache.Cache;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** Passes the engine's changes on to a cache's listeners. The monitor guards no user code. */
final class Listeners<K, V> implements ChangeListener {
  private final Cache<K, V> source;
  private final Store store;
  private final EntryConverter<K, V> entries;
  private final @Nullable RemovalListener<? super K, ? super V> removalListener;
  private final Executor context;
  private final List<ListenerRegistration<K, V>> registrations = new CopyOnWriteArrayList<>();
  private boolean closed;

  Listeners(
      Cache<K, V> source,
      Store store,
      EntryConverter<K, V> entries,
      @Nullable RemovalListener<? super K, ? super V> removalListener,
      Executor context) {
    this.source = source;
    this.store = store;
    this.entries = entries;
    this.removalListener = removalListener;
    this.context = context;
    connect();
  }

  private void connect() {
    store.setListener(removalListener == null && registrations.isEmpty() ? null : this);
  }

  List<CacheEntryListenerConfiguration<K, V>> configurations() {
    return registrations.stream().map(registration -> registration.configuration).toList();
  }

  void register(CacheEntryListenerConfiguration<K, V> configuration) {
    refuseDuplicate(configuration);
    ListenerRegistration<K, V> registration = new ListenerRegistration<>(configuration, context);
    try {
      add(registration);
    } catch (RuntimeException refused) {
      registration.release();
      throw refused;
    }
  }

  private synchronized void add(ListenerRegistration<K, V> registration) {
    if (closed) {
      throw new IllegalStateException("Cache " + source.getName() + " is closed");
    }
    refuseDuplicate(registration.configuration);
    registrations.add(registration);
    connect();
  }

  private void refuseDuplicate(CacheEntryListenerConfiguration<K, V> configuration) {
    Configurations.refuseIf(
        configurations().contains(configuration),
        source.getName(),
        "that listener configuration is registered already");
  }

  void deregister(CacheEntryListenerConfiguration<K, V> configuration) {
    for (ListenerRegistration<K, V> registration : registrations) {
      if (registration.configuration.equals(configuration) && remove(registration)) {
        registration.release();
      }
    }
  }

  private synchronized boolean remove(ListenerRegistration<K, V> registration) {
    boolean removed = registrations.remove(registration);
    connect();
    return removed;
  }

  void close() {
    synchronized (this) {
      closed = true;
    }
    for (ListenerRegistration<K, V> registration : registrations) {
      if (remove(registration)) {
        registration.close();
      }
    }
  }

  @Override
  public void changed(Change change) {
    tellRemovalListener(change);
    EventType type = EntryEvent.typeOf(change);
    if (type != null) {
      Failures.forEach(
          registrations,
          registration -> {
            if (registration.listensFor(type)) {
              registration.send(new EntryEvent<>(source, type, change, entries));
            }
          });
    }
  }

  private void tellRemovalListener(Change change) {
    Object left = change.oldValue();
    RemovalCause cause = change.cause();
    // An object that is put in its own place has not left.
    if (removalListener == null || left == null || cause == null || left == change.newValue()) {
      return;
    }
    try {
      removalListener.onRemoval(entries.key(change.key()), entries.value(left), cause);
    } catch (Throwable failure) {
      Background.log(Level.WARNING, "The removal listener failed in " + source.getName(), failure);
    }
  }

  @Override
  public void afterChanges() {
    registrations.forEach(ListenerRegistration::awaitRoom);
  }
}
