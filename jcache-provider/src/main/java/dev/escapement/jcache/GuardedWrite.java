package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.Reader;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.store.Store;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A value that waits behind a store's guard. */
final class GuardedWrite<K, V> implements PendingWrite<V> {
  private final JCache<K, V> cache;
  private final K captured;
  private final Write write;
  private final @Nullable LoadFrame frame;
  private final AtomicReference<Store.@Nullable Guard> open;

  /** False for a put that can only remove its key. */
  private volatile boolean sound = true;

  /** Null for a loaded value. */
  private final @Nullable EntryOptions optionsOfPut;

  GuardedWrite(
      JCache<K, V> cache,
      K captured,
      Write write,
      @Nullable LoadFrame frame,
      Store.@Nullable Guard guard,
      @Nullable EntryOptions optionsOfPut) {
    this.cache = cache;
    this.captured = captured;
    this.write = write;
    this.frame = frame;
    this.optionsOfPut = optionsOfPut;
    open = new AtomicReference<>(guard);
  }

  /** The key goes first, since a tier guards only a key that has no entry. */
  static <K, V> PendingWrite<V> ofPut(JCache<K, V> cache, K key, V value, EntryOptions options) {
    K captured = cache.entries.key(key);
    Store store = cache.core.store;
    LoadFrame maker = LoadFrame.makerOfPut();
    cache.core.callers.changingKey(cache.core, captured);
    store.removeAll(List.of(captured));
    EntryRules rules = cache.entries.rules(options);
    K shown = shown(cache, captured);
    cache.entries.check(shown, value);
    Write write =
        maker == null || !maker.hasRead()
            ? cache.entries.write(shown, value, rules, cache.entries.codec)
            : store
                .tracked()
                .loaded(maker, store, cache.entries, shown, value, rules, cache.entries.codec);
    GuardedWrite<K, V> put =
        new GuardedWrite<>(cache, captured, write, maker, store.guard(captured), options);
    // From here on, the guard hears of the changes of what the value was made from.
    if (maker != null && !maker.mayStore()) {
      put.sound = false;
    }
    return put;
  }

  /** Returns the key for a tagger or a weigher, which may change it. */
  static <K> K shown(JCache<K, ?> cache, K captured) {
    return cache.entries.showsKeys() ? cache.entries.key(captured) : captured;
  }

  @Override
  public @Nullable V value() {
    Store.Guard guard = open.get();
    Reader reader = cache.core.store.reader();
    if (reader != null) {
      reader.look(captured, cache.entries.usual.remote);
    }
    if (guard == null
        || !sound
        || !guard.admits(write)
        || (reader != null && frame != null && reader.hides(captured, frame, write))) {
      return null;
    }
    if (reader != null) {
      reader.takeLoaded(captured, frame, write);
    }
    LoadFrame heir =
        optionsOfPut == null ? null : LoadFrame.current(cache.core.store.tracked().family);
    if (heir != null) {
      heir.keepPrivate();
    }
    return cache.entries.value(write.value());
  }

  @Override
  public boolean commit() {
    Store.Guard guard = open.getAndSet(null);
    if (guard == null || cache.isClosed()) {
      return false;
    }
    if (optionsOfPut == null) {
      return guard.store(write, false);
    }
    if (cache.management.configuration().isWriteThrough()) {
      // The writer is the source, so the order of its calls is the right one.
      guard.close();
      cache.put(cache.entries.key(captured), cache.entries.value(write.value()), optionsOfPut);
      // That put does not know what its value was made from.
      if (frame != null && (frame.hasRead() || !sound)) {
        cache.core.store.removeAll(List.of(captured));
        return false;
      }
      return true;
    }
    boolean stored = false;
    try {
      stored = sound && guard.store(write, true);
      cache.core.counters.puts.add(stored ? 1 : 0);
      return stored;
    } finally {
      if (!stored) {
        guard.close();
        cache.core.store.removeAll(List.of(captured));
      }
    }
  }

  @Override
  public void close() {
    Store.Guard guard = open.getAndSet(null);
    if (guard != null) {
      guard.close();
      if (optionsOfPut != null && !cache.isClosed()) {
        cache.core.store.removeAll(List.of(captured));
      }
    }
  }
}
