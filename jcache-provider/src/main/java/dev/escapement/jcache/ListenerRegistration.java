package dev.escapement.jcache;

import dev.escapement.internal.Resources;
import dev.escapement.internal.concurrent.SerialQueue;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.event.CacheEntryEventFilter;
import javax.cache.event.CacheEntryExpiredListener;
import javax.cache.event.CacheEntryListener;
import javax.cache.event.CacheEntryListenerException;
import javax.cache.event.CacheEntryRemovedListener;
import javax.cache.event.CacheEntryUpdatedListener;
import javax.cache.event.EventType;
import org.jspecify.annotations.Nullable;

/** One JCache listener, with its filter and, if it is asynchronous, its queue. */
final class ListenerRegistration<K, V> {
  /*
   * `uses` counts the registration itself and each event that is queued or being delivered. Whoever
   * brings it to zero closes the listener. So ending a registration waits for nothing, and a
   * listener is not called after it is closed.
   */
  static final int QUEUE_CAPACITY = 8192;

  final CacheEntryListenerConfiguration<K, V> configuration;
  private final Resources resources = new Resources();
  private final CacheEntryListener<K, V> listener;
  private final @Nullable CacheEntryEventFilter<? super K, ? super V> filter;
  private final @Nullable SerialQueue<EntryEvent<K, V>> queue;
  private final AtomicInteger uses = new AtomicInteger(1);

  @SuppressWarnings("unchecked") // A listener only consumes keys and values.
  ListenerRegistration(CacheEntryListenerConfiguration<K, V> configuration, Executor context) {
    this.configuration = configuration;
    try {
      listener =
          (CacheEntryListener<K, V>)
              resources.create(
                  "cacheEntryListenerFactory", configuration.getCacheEntryListenerFactory());
      Factory<CacheEntryEventFilter<? super K, ? super V>> filters =
          configuration.getCacheEntryEventFilterFactory();
      filter = filters == null ? null : resources.create("cacheEntryEventFilterFactory", filters);
    } catch (Throwable failure) {
      resources.close();
      throw failure;
    }
    queue =
        configuration.isSynchronous()
            ? null
            : new SerialQueue<>(QUEUE_CAPACITY, this::deliver, context);
  }

  boolean listensFor(EventType type) {
    return switch (type) {
      case CREATED -> listener instanceof CacheEntryCreatedListener;
      case UPDATED -> listener instanceof CacheEntryUpdatedListener;
      case REMOVED -> listener instanceof CacheEntryRemovedListener;
      case EXPIRED -> listener instanceof CacheEntryExpiredListener;
    };
  }

  void send(EntryEvent<K, V> event) {
    if (uses.getAndUpdate(count -> count == 0 ? 0 : count + 1) == 0) {
      return;
    }
    if (queue == null) {
      deliver(event);
    } else {
      queue.add(event);
    }
  }

  private void deliver(EntryEvent<K, V> event) {
    try {
      if (filter != null && !filter.evaluate(event)) {
        return;
      }
      List<CacheEntryEvent<? extends K, ? extends V>> events = List.of(event);
      switch (event.getEventType()) {
        case CREATED -> ((CacheEntryCreatedListener<K, V>) listener).onCreated(events);
        case UPDATED -> ((CacheEntryUpdatedListener<K, V>) listener).onUpdated(events);
        case REMOVED -> ((CacheEntryRemovedListener<K, V>) listener).onRemoved(events);
        case EXPIRED -> ((CacheEntryExpiredListener<K, V>) listener).onExpired(events);
      }
    } catch (CacheEntryListenerException failure) {
      throw failure;
    } catch (Exception failure) {
      throw new CacheEntryListenerException(failure);
    } finally {
      release();
    }
  }

  void awaitRoom() {
    if (queue != null) {
      queue.awaitRoom();
    }
  }

  /** Ends one use. The listener is closed once it has had the events that are under way. */
  void release() {
    if (uses.decrementAndGet() == 0) {
      resources.close();
    }
  }

  /** Ends the registration, and gives an asynchronous listener a limited time to catch up. */
  void close() {
    release();
    if (queue == null) {
      return;
    }
    int dropped = queue.finish();
    if (dropped > 0) {
      System.getLogger("dev.escapement")
          .log(
              Level.WARNING, "A cache closed with {0} events still queued for a listener", dropped);
      resources.close();
    }
  }
}
