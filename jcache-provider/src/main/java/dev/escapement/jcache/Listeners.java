package dev.escapement.jcache;

import dev.escapement.internal.Checks;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.engine.Change;
import dev.escapement.internal.engine.ChangeListener;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.cache.Cache;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.event.EventType;

/** Passes the engine's changes on to a cache's listeners. The monitor guards no user code. */
final class Listeners<K, V> implements ChangeListener {
  private final Cache<K, V> source;
  private final CacheCore<K, V> core;
  private final List<ListenerRegistration<K, V>> registrations = new CopyOnWriteArrayList<>();
  private boolean closed;

  Listeners(Cache<K, V> source, CacheCore<K, V> core) {
    this.source = source;
    this.core = core;
  }

  private void connect() {
    core.setListener(registrations.isEmpty() ? null : this);
  }

  List<CacheEntryListenerConfiguration<K, V>> configurations() {
    return registrations.stream().map(registration -> registration.configuration).toList();
  }

  void register(CacheEntryListenerConfiguration<K, V> configuration) {
    refuseDuplicate(configuration);
    ListenerRegistration<K, V> registration =
        new ListenerRegistration<>(configuration, core.context);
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
    Checks.refuseIf(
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

    EventType type = EntryEvent.typeOf(change);
    if (type != null) {
      Failures.forEach(
          registrations,
          registration -> {
            if (registration.listensFor(type)) {
              registration.send(new EntryEvent<>(source, type, change, core.entries));
            }
          });
    }
  }

  @Override
  public void afterChanges() {
    registrations.forEach(ListenerRegistration::awaitRoom);
  }
}
