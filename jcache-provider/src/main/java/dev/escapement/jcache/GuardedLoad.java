package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.Store;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Sees to it that a store's guard ends once. */
final class GuardedLoad<K, V> implements PendingLoad<V> {
  private final JCache<K, V> cache;
  private final K captured;
  private final AtomicReference<Store.@Nullable Guard> open;

  GuardedLoad(JCache<K, V> cache, K key) {
    this.cache = cache;
    captured = cache.entries.key(key);
    open = new AtomicReference<>(cache.core.store.guard(captured));
  }

  @Override
  public boolean store(V value, EntryOptions options) {
    Write write =
        cache.entries.loaded(
            cache.entries.showsKeys() ? cache.entries.key(captured) : captured,
            value,
            cache.entries.rules(options),
            cache.entries.codec,
            null);
    Store.Guard guard = open.getAndSet(null);
    boolean stored = guard != null && !cache.isClosed() && guard.store(write);
    cache.core.counters.puts.add(stored ? 1 : 0);
    return stored;
  }

  @Override
  public void close() {
    Store.Guard guard = open.getAndSet(null);
    if (guard != null) {
      guard.close();
    }
  }
}
