package dev.escapement.testing;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.MutableCacheEntryListenerConfiguration;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.event.CacheEntryExpiredListener;
import javax.cache.event.CacheEntryRemovedListener;
import javax.cache.event.CacheEntryUpdatedListener;

/** Passes every kind of JCache event to one consumer. */
public record Events<K, V>(Consumer<CacheEntryEvent<? extends K, ? extends V>> consumer)
    implements CacheEntryCreatedListener<K, V>,
        CacheEntryUpdatedListener<K, V>,
        CacheEntryRemovedListener<K, V>,
        CacheEntryExpiredListener<K, V> {

  public static <K, V> CacheEntryListenerConfiguration<K, V> to(
      boolean synchronous, Consumer<CacheEntryEvent<? extends K, ? extends V>> consumer) {
    return new MutableCacheEntryListenerConfiguration<K, V>(
        () -> new Events<K, V>(consumer), null, true, synchronous);
  }

  /** Registers a synchronous listener, and returns its log of lines such as "CREATED key=value". */
  public static <K, V> List<String> log(Cache<K, V> cache) {
    List<String> log = new CopyOnWriteArrayList<>();
    cache.registerCacheEntryListener(
        to(
            true,
            event ->
                log.add(event.getEventType() + " " + event.getKey() + "=" + event.getValue())));
    return log;
  }

  @Override
  public void onCreated(Iterable<CacheEntryEvent<? extends K, ? extends V>> events) {
    events.forEach(consumer);
  }

  @Override
  public void onUpdated(Iterable<CacheEntryEvent<? extends K, ? extends V>> events) {
    events.forEach(consumer);
  }

  @Override
  public void onRemoved(Iterable<CacheEntryEvent<? extends K, ? extends V>> events) {
    events.forEach(consumer);
  }

  @Override
  public void onExpired(Iterable<CacheEntryEvent<? extends K, ? extends V>> events) {
    events.forEach(consumer);
  }
}
