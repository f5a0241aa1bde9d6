package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.Store;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Sees to it that a store's guard ends once, and counts the load. */
final class GuardedLoad<K, V> implements PendingLoad<V> {
  private final JCache<K, V> cache;
  private final K captured;
  private final AtomicReference<Store.@Nullable Guard> open;
  private final long began;

  GuardedLoad(JCache<K, V> cache, K key) {
    this.cache = cache;
    captured = cache.entries.key(key);
    open = new AtomicReference<>(cache.core.store.guard(captured));
    began = cache.core.counters.isEnabled() ? System.nanoTime() : 0;
  }

  @Override
  public PendingWrite<V> defer(V value, EntryOptions options) {
    Write write =
        cache.entries.loaded(
            GuardedWrite.shown(cache, captured),
            value,
            cache.entries.rules(options),
            cache.entries.codec);
    return new GuardedWrite<>(cache, captured, write, end(true), null);
  }

  private Store.@Nullable Guard end(boolean succeeded) {
    Store.Guard guard = open.getAndSet(null);
    if (guard != null) {
      cache.core.counters.load(succeeded, began == 0 ? 0 : System.nanoTime() - began);
    }
    return guard;
  }

  @Override
  public void fail() {
    close(end(false));
  }

  @Override
  public void close() {
    close(open.getAndSet(null));
  }

  private static void close(Store.@Nullable Guard guard) {
    if (guard != null) {
      guard.close();
    }
  }
}
