package dev.escapement.jcache;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.Reader;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.Store;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A loaded value that waits behind a store's guard. */
final class GuardedWrite<K, V> implements PendingWrite<V> {
  private final JCache<K, V> cache;
  private final K captured;
  private final Write write;
  private final LoadFrame frame;
  private final AtomicReference<Store.@Nullable Guard> open;

  GuardedWrite(
      JCache<K, V> cache, K captured, Write write, LoadFrame frame, Store.@Nullable Guard guard) {
    this.cache = cache;
    this.captured = captured;
    this.write = write;
    this.frame = frame;
    open = new AtomicReference<>(guard);
  }

  @Override
  public @Nullable V value() {
    Store.Guard guard = open.get();
    Reader reader = cache.core.store.reader();
    if (reader != null) {
      reader.look(captured, cache.entries.usual.remote);
    }
    if (guard == null
        || !guard.admits(write)
        || (reader != null && reader.hides(captured, frame, write))) {
      return null;
    }
    if (reader != null) {
      reader.takeLoaded(captured, frame, write);
    }
    return cache.entries.value(write.value());
  }

  @Override
  public boolean commit() {
    Store.Guard guard = open.getAndSet(null);
    return guard != null && !cache.isClosed() && guard.store(write, false);
  }

  @Override
  public void close() {
    Store.Guard guard = open.getAndSet(null);
    if (guard != null) {
      guard.close();
    }
  }
}
