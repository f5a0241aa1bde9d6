package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.ValueOptions;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.LoadCall;
import dev.escapement.internal.store.Store;
import java.lang.System.Logger.Level;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheLoaderException;
import javax.cache.integration.CompletionListener;
import org.jspecify.annotations.Nullable;

/** Every load that blocks: read-through, {@code loadAll}, and the reads that bring a loader. */
final class LoaderCalls<K, V> {
  private static final int MOST_THREADS = 64;

  private final Store store;
  private final CacheCounters counters;
  private final EntryConverter<K, V> entries;
  private final @Nullable CacheLoader<K, V> loader;
  private final Executor context;
  private final Workers workers = new Workers(MOST_THREADS, 0);
  private volatile boolean closed;

  /** The cache's loader as a function, with JCache's exceptions. */
  final @Nullable Function<K, @Nullable V> function;

  LoaderCalls(
      Store store,
      EntryConverter<K, V> entries,
      @Nullable CacheLoader<K, V> loader,
      Executor context) {
    this.store = store;
    this.counters = store.engine().counters();
    this.entries = entries;
    this.loader = loader;
    this.context = context;
    this.function = loader == null ? null : new OwnLoader(loader);
  }

  /** Returns the stored form of the key's value, after one load among all concurrent callers. */
  @Nullable Object load(
      K key, EntryOptions options, Function<? super K, ? extends @Nullable V> source) {
    K captured = entries.key(key);
    return run(
            List.of(captured),
            options,
            true,
            missing -> {
              Write write = fetch(key, captured, options, source);
              return write == null ? Map.of() : Map.of(captured, write);
            })
        .get(captured);
  }

  /** Runs a loader, and prepares its result for storing. */
  @Nullable Write fetch(
      K key,
      Object captured,
      EntryOptions options,
      Function<? super K, ? extends @Nullable V> source) {
    return new LoadedValues<>(entries, options, source)
        .write(key, captured, counted(() -> source.apply(key)));
  }

  /** Adds the values of keys that a read has missed, from the cache's loader. */
  void loadMissing(Collection<K> keys, Map<K, V> found) {
    loadMissing(keys, EntryOptions.defaults(), this::callOwnLoader, loader, found);
  }

  /**
   * Adds the values of keys that a read has missed.
   *
   * @param user the user's loader, which may give options for its values
   */
  void loadMissing(
      Collection<K> keys,
      EntryOptions options,
      Function<? super Set<K>, ? extends @Nullable Map<? extends K, ? extends @Nullable V>> source,
      @Nullable Object user,
      Map<K, V> found) {
    Map<Object, K> given = new LinkedHashMap<>();
    keys.forEach(key -> given.put(entries.key(key), key));
    LoadedValues<K, V> values = new LoadedValues<>(entries, options, user);
    run(
            given.keySet(),
            options,
            true,
            missing -> fetchAll(missing, key -> requireNonNull(given.get(key)), source, values))
        .forEach(
            (key, stored) ->
                found.put(
                    entries.intact(requireNonNull(given.get(key)), key), entries.value(stored)));
  }

  private Map<Object, Object> run(
      Collection<Object> keys,
      EntryOptions options,
      boolean isRead,
      Function<List<Object>, Map<Object, Write>> source) {
    try {
      LoadCall call =
          new LoadCall(store.loads(), keys, options.tags(), entries.aging(options), false);
      return (isRead && store.isRemote() ? call.countingReads(counters) : call).run(source);
    } catch (InterruptedException interrupted) {
      throw interruption(interrupted);
    } catch (Throwable failure) {
      Map<Object, Object> expired = LoadedValues.fallback(store, options, keys, failure);
      if (expired == null) {
        throw failure;
      }
      return expired;
    }
  }

  private Map<Object, Write> fetchAll(
      List<Object> captured,
      Function<Object, K> show,
      Function<? super Set<K>, ? extends @Nullable Map<? extends K, ? extends @Nullable V>> source,
      LoadedValues<K, V> values) {
    List<K> shown = captured.stream().map(show).toList();
    Map<? extends K, ? extends @Nullable V> found =
        counted(() -> source.apply(new LinkedHashSet<>(shown)));
    return values.writes(shown, captured, found);
  }

  private @Nullable Map<K, V> callOwnLoader(Set<K> keys) {
    CacheLoader<K, V> own = requireNonNull(loader);
    return translated(() -> own.loadAll(keys));
  }

  /** Loads in the background, or on this thread if too many such loads are running already. */
  void loadAllLater(Set<K> keys, boolean reload, @Nullable CompletionListener listener) {
    if (loader == null || keys.isEmpty()) {
      report(listener, null);
      return;
    }
    List<Object> copies = keys.stream().<Object>map(entries::key).toList();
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

  private @Nullable Exception failureOf(List<Object> keys, boolean reload) {
    if (closed) {
      return new IllegalStateException("The cache was closed before loadAll began");
    }
    LoadedValues<K, V> values = new LoadedValues<>(entries, EntryOptions.defaults(), loader);
    Function<List<Object>, Map<Object, Write>> source =
        missing -> fetchAll(missing, entries::key, this::callOwnLoader, values);
    try {
      if (reload) {
        store.reloadAll(keys, source);
      } else {
        run(keys, EntryOptions.defaults(), false, source);
      }
      return null;
    } catch (InterruptedException interrupted) {
      return interruption(interrupted);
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

  private final class OwnLoader implements Function<K, @Nullable V>, ValueOptions<K, V> {
    private final CacheLoader<K, V> own;

    OwnLoader(CacheLoader<K, V> own) {
      this.own = own;
    }

    @Override
    public @Nullable V apply(K key) {
      return translated(() -> own.load(key));
    }

    @Override
    public EntryOptions optionsFor(K key, V value, EntryOptions given) {
      return LoadedValues.optionsOf(own, key, value, given);
    }
  }
}
