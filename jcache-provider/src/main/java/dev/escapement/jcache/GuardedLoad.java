package dev.escapement.jcache;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.EntryOptions;
import dev.escapement.internal.core.HeldPut;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.store.EntryStore;
import dev.escapement.internal.trace.Span;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import javax.cache.integration.CacheLoaderException;
import org.jspecify.annotations.Nullable;

/** Sees to it that a store's guard ends once, and counts the load. */
final class GuardedLoad<K, V> implements PendingLoad<V>, LoadFrame.Holder {
  private final JCache<K, V> cache;
  private final K captured;
  private final AtomicReference<EntryStore.@Nullable Guard> open;
  private final long began;
  private final boolean isPut;

  /** Of the load that has asked for this one, if any. */
  private final @Nullable TrackedReader reader;

  private volatile LoadFrame frame;

  /** Begins with the work, since a load may be given up before any. */
  private volatile @Nullable Span span;

  GuardedLoad(JCache<K, V> cache, K key, boolean isPut) {
    this.isPut = isPut;
    this.cache = cache;
    captured = cache.entries.key(key);
    reader = cache.core.store.reader();
    if (isPut) {
      cache.core.callers.changingKey(cache.core, captured);
    } else if (reader != null) {
      reader.look(captured, cache.entries.usual.remote);
    }
    frame = new LoadFrame(cache.core.store.tracked(), key, true, ThreadScope.frame());
    open =
        new AtomicReference<>(
            isPut ? HeldPut.reserve(cache.core, captured) : cache.core.store.guard(captured));
    began = cache.core.engine.loads().beginning();
  }

  @Override
  public LoadFrame frame() {
    return frame;
  }

  @Override
  public <T extends @Nullable Object> T compute(Supplier<T> work) {
    LoadFrame before = ThreadScope.enter(frame);
    try {
      return traced(work);
    } finally {
      ThreadScope.leave(before);
    }
  }

  @Override
  public <T extends @Nullable Object> T traced(Supplier<T> work) {
    Span own = span;
    if (own == null && !isPut && open.get() != null) {
      own = cache.core.store.tracked().trace(true);
      if (own != null) {
        span = own;
      }
    }
    return own == null ? work.get() : own.around(work);
  }

  private void endSpan(boolean failed) {
    Span own = span;
    if (own != null) {
      own.end(failed ? new CacheLoaderException("The load has failed") : null);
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
  public boolean store(V value, EntryOptions options) {
    if (cache.core.store.tracked().callerMayHaveWritten()) {
      frame.keepPrivate();
    }
    return defer(value, options).commit();
  }

  @Override
  public PendingWrite<V> defer(V value, EntryOptions options) {
    LoadFrame own = isPut ? requireNonNullElse(LoadFrame.makerOfPut(), frame) : frame;
    own.end();
    EntryStore store = cache.core.store;
    EntryRules rules = cache.entries.rules(own.over(options));
    // A tagger or a weigher may change the key that it sees.
    K shown = cache.entries.showsKeys() ? cache.entries.key(captured) : captured;
    if (isPut) {
      cache.entries.check(shown, value);
    }
    Write write =
        isPut && !own.hasRead()
            ? cache.entries.write(shown, value, rules, cache.entries.codec)
            : store
                .tracked()
                .loaded(own, store, cache.entries, shown, value, rules, cache.entries.codec);
    EntryStore.Guard guard = end(true);
    passOn(isPut ? null : write);
    if (isPut && guard != null) {
      return new GuardedPut<>(
          cache,
          captured,
          write,
          own.over(options),
          own,
          new HeldPut(cache.core, captured, write, own, guard));
    }
    if (!own.mayStore()) {
      close(guard);
      guard = null;
    }
    return new GuardedWrite<>(cache, captured, write, own, guard);
  }

  private void passOn(@Nullable Write write) {
    frame.end();
    if (reader != null) {
      reader.takeLoaded(captured, frame, write);
    }
  }

  private EntryStore.@Nullable Guard end(boolean succeeded) {
    endSpan(!succeeded);
    EntryStore.Guard guard = open.getAndSet(null);
    if (guard != null && !isPut) {
      cache.core.engine.loads().count(succeeded, began, List.of(captured));
      guard.loadedSince(began);
    }
    return guard;
  }

  @Override
  public void fail() {
    closeUnstored(end(false));
  }

  @Override
  public void close() {
    endSpan(false);
    if (open.get() != null) {
      closeUnstored(open.getAndSet(null));
    }
  }

  private void closeUnstored(EntryStore.@Nullable Guard guard) {
    if (guard != null) {
      passOn(null);
      guard.close();
    }
  }

  private static void close(EntryStore.@Nullable Guard guard) {
    if (guard != null) {
      guard.close();
    }
  }
}
