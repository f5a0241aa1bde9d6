package dev.escapement.jcache;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.EntryStore;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A loaded value that waits behind a store's guard. */
final class GuardedWrite<K, V> implements PendingWrite<V> {
  private final JCache<K, V> cache;
  private final K captured;
  private final Write write;
  private final LoadFrame frame;
  private final AtomicReference<EntryStore.@Nullable Guard> open;

  GuardedWrite(
      JCache<K, V> cache,
      K captured,
      Write write,
      LoadFrame frame,
      EntryStore.@Nullable Guard guard) {
    this.cache = cache;
    this.captured = captured;
    this.write = write;
    this.frame = frame;
    open = new AtomicReference<>(guard);
  }

  @Override
  public @Nullable V value() {
    EntryStore.Guard guard = open.get();
    TrackedReader reader = cache.core.store.reader();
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
    EntryStore.Guard guard = open.getAndSet(null);
    return guard != null && !cache.isClosed() && guard.store(write, false);
  }

  @Override
  public void close() {
    EntryStore.Guard guard = open.getAndSet(null);
    if (guard != null) {
      guard.close();
    }
  }
}
