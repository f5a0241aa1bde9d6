package dev.escapement.internal.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.engine.Counters;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.Store;
import java.lang.System.Logger.Level;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheLoaderException;
import javax.cache.integration.CompletionListener;
import org.jspecify.annotations.Nullable;

/** Every call of a loader: read-through, {@code loadAll}, and {@code get} with a function. */
final class Loading<K, V> {
  private static final int MOST_THREADS = 64;

  private final Store store;
  private final Counters counters;
  private final Entries<K, V> entries;
  private final @Nullable CacheLoader<K, V> loader;
  private final Executor context;
  private final Workers workers = new Workers(MOST_THREADS, 0);
  private volatile boolean closed;

  /** The cache's loader as a function, with JCache's exceptions. */
  final @Nullable Function<K, @Nullable V> function;

  Loading(
      Store store, Entries<K, V> entries, @Nullable CacheLoader<K, V> loader, Executor context) {
    this.store = store;
    this.counters = store.engine().counters();
    this.entries = entries;
    this.loader = loader;
    this.context = context;
    this.function = loader == null ? null : key -> translated(() -> loader.load(key));
  }

  /** Returns the stored form of the key's value, after one load among all concurrent callers. */
  @Nullable Object load(
      K key, EntryOptions options, Function<? super K, ? extends @Nullable V> source) {
    try {
      return store.load(key, options.tags(), () -> fetch(key, options, source));
    } catch (InterruptedException interrupted) {
      throw interruption(interrupted);
    }
  }

  /** Runs a loader, and prepares its result for storing. */
  @Nullable Write fetch(
      K key, EntryOptions options, Function<? super K, ? extends @Nullable V> source) {
    V value = counted(() -> source.apply(key));
    return value == null ? null : entries.write(key, value, options);
  }

  /** Returns the stored forms of the values that the keys have or the cache's loader finds. */
  Map<Object, Object> loadAll(Collection<K> keys, boolean reload) {
    try {
      return store.loadAll(keys, reload, this::fetchAll);
    } catch (InterruptedException interrupted) {
      throw interruption(interrupted);
    }
  }

  @SuppressWarnings("unchecked") // The engine hands back keys that it was given.
  private Map<Object, Write> fetchAll(Set<Object> missing) {
    Set<K> keys = (Set<K>) missing;
    Map<K, V> found =
        loader == null
            ? null
            : counted(() -> translated(() -> loader.loadAll(new LinkedHashSet<>(keys))));
    Map<Object, Write> writes = new HashMap<>();
    for (K key : keys) {
      V value = found == null ? null : found.get(key);
      if (value != null) {
        writes.put(key, entries.write(key, value));
      }
    }
    return writes;
  }

  /** Loads in the background, or on this thread if too many such loads are running already. */
  void loadAllLater(Set<K> keys, boolean reload, @Nullable CompletionListener listener) {
    if (loader == null || keys.isEmpty()) {
      report(listener, null);
      return;
    }
    Collection<K> copies = keys.stream().map(entries::key).toList();
    Runnable task = () -> context.execute(() -> report(listener, failureOf(copies, reload)));
    if (!workers.offer(task)) {
      task.run();
    }
  }

  /** Waits briefly for loads in the background, since the loader is about to be closed. */
  void close() {
    closed = true;
    workers.close();
  }

  private @Nullable Exception failureOf(Collection<K> keys, boolean reload) {
    if (closed) {
      return new IllegalStateException("The cache was closed before loadAll began");
    }
    try {
      loadAll(keys, reload);
      return null;
    } catch (Throwable failure) {
      return failure instanceof Exception exception ? exception : new CacheLoaderException(failure);
    }
  }

  private static void report(@Nullable CompletionListener listener, @Nullable Exception failure) {
    if (listener == null) {
      if (failure != null) {
        Background.log(Level.WARNING, "loadAll failed", failure);
      }
    } else if (failure == null) {
      listener.onCompletion();
    } else {
      listener.onException(failure);
    }
  }

  private <T extends @Nullable Object> T counted(Supplier<T> call) {
    long start = System.nanoTime();
    boolean succeeded = false;
    try {
      T result = call.get();
      succeeded = true;
      return result;
    } finally {
      counters.load(succeeded, System.nanoTime() - start);
    }
  }

  private static <T extends @Nullable Object> T translated(Supplier<T> call) {
    try {
      return call.get();
    } catch (CacheLoaderException failure) {
      throw failure;
    } catch (Exception failure) {
      throw new CacheLoaderException(failure);
    }
  }

  private static CacheLoaderException interruption(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new CacheLoaderException("Interrupted while waiting for another caller's load", cause);
  }
}
