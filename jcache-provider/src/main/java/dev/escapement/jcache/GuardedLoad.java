package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.Reader;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.store.Store;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Sees to it that a store's guard ends once, and counts the load. */
final class GuardedLoad<K, V> implements PendingLoad<V> {
  private final JCache<K, V> cache;
  private final K captured;
  private final AtomicReference<Store.@Nullable Guard> open;
  private final long began;

  /** Of the load that has asked for this one, if any. */
  private final @Nullable Reader reader;

  private volatile LoadFrame frame;

  GuardedLoad(JCache<K, V> cache, K key) {
    this.cache = cache;
    captured = cache.entries.key(key);
    reader = cache.core.store.reader();
    if (reader != null) {
      reader.look(captured, cache.entries.usual.remote);
    }
    frame = new LoadFrame(cache.core.store.tracked(), key, true, ThreadScope.frame());
    open = new AtomicReference<>(cache.core.store.guard(captured));
    began = cache.core.counters.isEnabled() ? System.nanoTime() : 0;
  }

  @Override
  public <T extends @Nullable Object> T compute(Supplier<T> work) {
    LoadFrame before = ThreadScope.enter(frame);
    try {
      return work.get();
    } finally {
      ThreadScope.leave(before);
    }
  }

  @Override
  public void computedBy(PendingLoad<?> other) {
    if (!(other instanceof GuardedLoad<?, ?> own)
        || own.cache.getCacheManager() != cache.getCacheManager()) {
      throw new IllegalArgumentException("The other load must be of a cache of the same manager");
    }
    frame = own.frame;
  }

  @Override
  public PendingWrite<V> defer(V value, EntryOptions options) {
    LoadFrame own = frame;
    own.end();
    Store store = cache.core.store;
    EntryRules rules = cache.entries.rules(own.over(options));
    Write write =
        store
            .tracked()
            .loaded(
                own,
                store,
                cache.entries,
                GuardedWrite.shown(cache, captured),
                value,
                rules,
                cache.entries.codec);
    Store.Guard guard = end(true);
    passOn(write);
    if (!own.mayStore()) {
      close(guard);
      guard = null;
    }
    return new GuardedWrite<>(cache, captured, write, own, guard, null);
  }

  private void passOn(@Nullable Write write) {
    frame.end();
    if (reader != null) {
      reader.takeLoaded(captured, frame, write);
    }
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
    closeUnstored(end(false));
  }

  @Override
  public void close() {
    closeUnstored(open.getAndSet(null));
  }

  private void closeUnstored(Store.@Nullable Guard guard) {
    if (guard != null) {
      passOn(null);
      guard.close();
    }
  }

  private static void close(Store.@Nullable Guard guard) {
    if (guard != null) {
      guard.close();
    }
  }
}
