package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.store.AsyncLoads;
import dev.escapement.internal.store.LoadCall;
import dev.escapement.internal.store.Store;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The reads that return a future. */
final class AsyncReads<K, V> implements AutoCloseable {
  private final Store store;
  private final CacheCounters counters;
  private final EntryConverter<K, V> entries;
  private final AsyncLoads loads;

  private final Function<Object, @Nullable Refresher> with;

  AsyncReads(
      Function<Object, @Nullable Refresher> with,
      Store store,
      EntryConverter<K, V> entries,
      AsyncLoads loads) {
    this.with = with;
    this.store = store;
    this.counters = store.engine().counters();
    this.entries = entries;
    this.loads = loads;
  }

  CompletableFuture<@Nullable V> get(
      K key,
      EntryOptions options,
      Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    Object stored = store.getAtOnce(key);
    if (stored != null) {
      counters.read(true);
      return completedFuture(entries.value(stored));
    }
    return this.<V, @Nullable V>read(
        List.of(key),
        options,
        loader,
        keys -> loader.apply(keys.get(0)),
        (keys, value) -> Collections.singletonMap(keys.get(0), value),
        values -> entries.valueOrNull(values.isEmpty() ? null : values.values().iterator().next()));
  }

  CompletableFuture<Map<K, V>> getAll(
      Set<K> keys,
      EntryOptions options,
      Function<
              ? super Set<K>,
              ? extends CompletionStage<? extends Map<? extends K, ? extends @Nullable V>>>
          loader) {
    return this.<Map<? extends K, ? extends @Nullable V>, Map<K, V>>read(
        keys,
        options,
        loader,
        missing -> loader.apply(new LinkedHashSet<>(missing)),
        (missing, found) -> found,
        values -> {
          Map<K, V> result = new LinkedHashMap<>();
          values.forEach((key, stored) -> result.put(entries.key(key), entries.value(stored)));
          return result;
        });
  }

  /**
   * Reads and loads keys. The loader sees copies of them, since the caller is free to change its
   * own once this has returned.
   *
   * @param answer makes the caller's result from stored values, which are in the order of the keys
   */
  private <T, R extends @Nullable Object> CompletableFuture<R> read(
      Collection<K> keys,
      EntryOptions options,
      Object user,
      Function<List<K>, ? extends CompletionStage<? extends @Nullable T>> start,
      BiFunction<List<K>, @Nullable T, @Nullable Map<? extends K, ? extends @Nullable V>> toMap,
      Function<Map<Object, Object>, R> answer) {
    List<Object> captured = keys.stream().<Object>map(entries::key).toList();
    Request<T> request = new Request<>(options, user, start, toMap);
    List<Object> missing = new ArrayList<>(captured);
    missing.removeIf(key -> request.found(key, store.getAtOnce(key)));
    if (missing.isEmpty()) {
      return completedFuture(answer.apply(request.inOrder(captured, Map.of())));
    }
    CompletableFuture<Map<Object, Object>> loading =
        loads.start(() -> request.readAgain(missing), request);
    CompletableFuture<R> result = new CompletableFuture<>();
    var unused =
        loading.whenComplete(
            (loaded, failure) -> {
              try {
                Map<Object, Object> values =
                    failure == null
                        ? loaded
                        : LoadedValues.fallback(store, options, missing, failure);
                if (values == null) {
                  result.completeExceptionally(failure);
                } else {
                  result.complete(answer.apply(request.inOrder(captured, values)));
                }
              } catch (Throwable unreadable) {
                result.completeExceptionally(unreadable);
              }
            });
    var unusedToo =
        result.whenComplete(
            (value, failure) -> {
              if (!loading.isDone()) {
                loading.cancel(false);
              }
            });
    return result;
  }

  @Override
  public void close() {
    loads.close();
  }

  /** One call, which is on one thread at a time. */
  private final class Request<T> implements AsyncLoads.Loader<T> {
    private final EntryOptions options;
    private final Object user;
    private final Function<List<K>, ? extends CompletionStage<? extends @Nullable T>> start;
    private final BiFunction<
            List<K>, @Nullable T, @Nullable Map<? extends K, ? extends @Nullable V>>
        toMap;
    private final Map<Object, Object> hits = new ConcurrentHashMap<>();
    private List<K> shown = List.of();

    Request(
        EntryOptions options,
        Object user,
        Function<List<K>, ? extends CompletionStage<? extends @Nullable T>> start,
        BiFunction<List<K>, @Nullable T, @Nullable Map<? extends K, ? extends @Nullable V>> toMap) {
      this.options = options;
      this.user = user;
      this.start = start;
      this.toMap = toMap;
    }

    boolean found(Object key, @Nullable Object stored) {
      if (stored != null) {
        counters.read(true);
        hits.put(key, stored);
      }
      return stored != null;
    }

    /** Reads what may be due for a refresh, and returns the call that finds or loads the rest. */
    LoadCall readAgain(List<Object> missing) {
      Reload<K, V> reload = Reload.of(entries, options, user, this::refresh);
      List<Object> absent = new ArrayList<>(missing);
      absent.removeIf(key -> found(key, store.getBeforeLoad(key, with.apply(reload))));
      LoadCall call = new LoadCall(store.loads(), absent, options.tags(), reload.aging(), false);
      if (store.isRemote()) {
        return call.countingReads(counters);
      }
      counters.misses.add(absent.size());
      return call;
    }

    /** A refresh has a thread of its own to wait on. */
    private @Nullable V refresh(K key) {
      List<K> keys = List.of(key);
      Map<? extends K, ? extends @Nullable V> found =
          toMap.apply(keys, begin(keys).toCompletableFuture().join());
      return found == null ? null : found.get(key);
    }

    private CompletionStage<? extends @Nullable T> begin(List<K> keys) {
      return requireNonNull(start.apply(keys), "a loader must return a future, not null");
    }

    @Override
    public CompletionStage<? extends @Nullable T> start(List<Object> keys) {
      shown = keys.stream().map(entries::key).toList();
      return begin(shown);
    }

    @Override
    public Map<Object, Write> prepare(List<Object> keys, @Nullable T result) {
      return new LoadedValues<>(entries, options, user)
          .writes(shown, keys, toMap.apply(shown, result));
    }

    Map<Object, Object> inOrder(List<Object> keys, Map<Object, Object> loaded) {
      Map<Object, Object> values = new LinkedHashMap<>();
      keys.forEach(
          key -> values.computeIfAbsent(key, same -> hits.getOrDefault(key, loaded.get(key))));
      return values;
    }
  }
}
