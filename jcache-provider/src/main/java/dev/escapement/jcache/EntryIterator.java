package dev.escapement.jcache;

import java.util.Iterator;
import java.util.NoSuchElementException;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;

/** Reads an entry in {@code hasNext}, so that {@code next} never has to return null. */
final class EntryIterator<K, V> implements Iterator<Cache.Entry<K, V>> {
  private final JCache<K, V> cache;
  private final Iterator<Object> keys;
  private Cache.@Nullable Entry<K, V> upcoming;
  private @Nullable Object upcomingKey;
  private @Nullable Object lastKey;

  EntryIterator(JCache<K, V> cache) {
    this.cache = cache;
    this.keys = cache.core.reads.keys();
  }

  @Override
  public boolean hasNext() {
    while (upcoming == null && keys.hasNext()) {
      Object key = keys.next();
      Object stored = cache.core.reads.findUncounted(key, cache.ownRequest);
      if (stored != null) {
        upcoming = new KeyAndValue<>(cache.entries.key(key), cache.entries.value(stored));
        upcomingKey = key;
      }
    }
    return upcoming != null;
  }

  @Override
  public Cache.Entry<K, V> next() {
    Cache.Entry<K, V> entry = hasNext() ? upcoming : null;
    if (entry == null) {
      throw new NoSuchElementException();
    }
    upcoming = null;
    lastKey = upcomingKey;
    cache.core.counters.hits.add(1);
    return entry;
  }

  @Override
  public void remove() {
    Object key = lastKey;
    if (key == null) {
      throw new IllegalStateException("remove needs a call of next before it");
    }
    lastKey = null;
    cache.remove(cache.entries.key(key));
  }
}
