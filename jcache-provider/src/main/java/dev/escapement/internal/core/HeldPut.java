package dev.escapement.internal.core;

import dev.escapement.internal.depend.HeldWrite;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.EntryStore;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A put whose key is gone already, and whose value waits behind a guard. Of puts that overlap, none
 * is stored out of order. It calls no writer.
 */
public final class HeldPut implements HeldWrite {
  private final CacheCore<?, ?> cache;
  private final Object key;
  private final Write write;
  private final @Nullable LoadFrame maker;
  private final AtomicReference<EntryStore.@Nullable Guard> open;
  private final AtomicBoolean ended = new AtomicBoolean();

  /**
   * Takes over a {@linkplain #reserve guard}.
   *
   * @param maker the load that has made the value, if there was one
   */
  public HeldPut(
      CacheCore<?, ?> cache,
      Object key,
      Write write,
      @Nullable LoadFrame maker,
      EntryStore.Guard guard) {
    this.cache = cache;
    this.key = key;
    this.write = write;
    this.maker = maker;
    open = new AtomicReference<>(guard);
  }

  /**
   * Returns the guard of a put. The key goes first, since a tier guards only a key without an
   * entry.
   */
  public static EntryStore.Guard reserve(CacheCore<?, ?> cache, Object key) {
    cache.store.removeAll(List.of(key));
    return cache.store.guard(key);
  }

  @Override
  public @Nullable Object stored() {
    EntryStore.Guard guard = open.get();
    TrackedReader reader = cache.store.reader();
    if (reader != null) {
      reader.look(key, cache.entries.usual.remote);
    }
    if (guard == null
        || !isSound()
        || !guard.admits(write)
        || (reader != null && maker != null && reader.hides(key, maker, write))) {
      return null;
    }
    LoadFrame heir = LoadFrame.current(cache.store.tracked().family);
    if (heir != null) {
      heir.keepPrivate();
    }
    return write.value();
  }

  @Override
  public @Nullable Set<String> tagsOf(Object stored) {
    return stored == write.value() ? write.terms().tags() : null;
  }

  private boolean isSound() {
    return maker == null || maker.mayPut();
  }

  @Override
  public @Nullable Object value() {
    return cache.entries.valueOrNull(stored());
  }

  @Override
  public boolean commit() {
    return !ended.getAndSet(true) && store();
  }

  @Override
  public void commitEarly() {
    store();
  }

  private boolean store() {
    EntryStore.Guard guard = open.getAndSet(null);
    if (guard == null || cache.loads.isClosed()) {
      return false;
    }
    boolean stored = false;
    try {
      stored = isSound() && guard.store(write, true);
      cache.counters.puts.add(stored ? 1 : 0);
      return stored;
    } finally {
      if (!stored) {
        guard.close();
        cache.store.removeAll(List.of(key));
      }
    }
  }

  /** Leaves the key to another write. Returns false if this one has ended already. */
  public boolean giveUp() {
    EntryStore.Guard guard = open.getAndSet(null);
    if (guard != null) {
      guard.close();
    }
    return !ended.getAndSet(true) && !cache.loads.isClosed();
  }

  @Override
  public void close() {
    if (giveUp()) {
      cache.store.removeAll(List.of(key));
    }
  }
}
