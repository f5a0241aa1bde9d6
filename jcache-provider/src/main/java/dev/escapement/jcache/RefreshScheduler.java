package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.store.Aging;
import dev.escapement.internal.store.Store;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reloads entries that a read found due. A reload that fails is logged, and one that finds the
 * queue full is dropped; either way the entry stays, and a later read asks again.
 */
final class RefreshScheduler<K, V> {
  private static final int MOST_THREADS = 16;
  private static final int MOST_WAITING = 8192;

  private final Store store;
  private final EntryConverter<K, V> entries;
  private final LoaderCalls<K, V> loading;
  private final Executor context;
  private final Workers workers = new Workers(MOST_THREADS, MOST_WAITING);
  private final Set<Object> waiting = ConcurrentHashMap.newKeySet();

  RefreshScheduler(
      Store store, EntryConverter<K, V> entries, LoaderCalls<K, V> loading, Executor context) {
    this.store = store;
    this.entries = entries;
    this.loading = loading;
    this.context = context;
  }

  Aging usualAging() {
    return entries.aging(EntryOptions.defaults());
  }

  @SuppressWarnings("unchecked") // JCache.get passes its loader as the context.
  public void refresh(Object key, @Nullable Object options, Object loader) {
    Runnable reload =
        () ->
            reload(key, (EntryOptions) requireNonNull(options), (Function<K, @Nullable V>) loader);
    if (waiting.add(key) && !workers.offer(() -> context.execute(reload))) {
      waiting.remove(key);
    }
  }

  /** Waits briefly for running reloads, since the loader is about to be closed. */
  void close() {
    workers.close();
  }

  private void reload(Object key, EntryOptions options, Function<K, @Nullable V> loader) {
    waiting.remove(key);
    EntryOptions chosen =
        loader instanceof Reload<?, ?> own && own.options() != null ? own.options() : options;
    store.refresh(
        key, entries.aging(chosen), () -> loading.fetch(entries.key(key), key, chosen, loader));
  }
}
