package dev.escapement.cache;

import static dev.escapement.cache.CacheFront.checked;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.escapement.EntryOptions;
import dev.escapement.internal.DistinctKeys;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.load.Purpose;
import dev.escapement.internal.load.Request;
import dev.escapement.internal.load.Source;
import dev.escapement.internal.load.Source.Shape;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** The calls of a builder's cache that do not block. */
@SuppressWarnings({
  "NullAway",
  "unchecked"
}) // Loaders get keys, and a result is null only if theirs is, which V then admits.
class AsyncFront<K, V extends @Nullable Object> implements AsyncCache<K, V> {
  private final CacheFront<K, V> cache;

  AsyncFront(CacheFront<K, V> cache) {
    this.cache = cache;
  }

  @Override
  public @Nullable CompletableFuture<V> getIfPresent(K key) {
    CacheCore<K, @NonNull V> core = cache.core;
    CompletableFuture<V> found =
        core.engine.loads().isLoading(checked(key))
            ? join(key)
            : cache.reads.findAsync(key, cache.own, core.entries::valueOrNull);
    return found.isDone() && !found.isCompletedExceptionally() && found.join() == null
        ? null
        : found;
  }

  /**
   * If the load has ended meanwhile, this caller leads one. It gives that up, so that no other
   * takes its null for an answer.
   */
  private CompletableFuture<V> join(K key) {
    Source none =
        Source.of(
            Shape.ONE_LATER,
            same -> {
              throw new CancellationException();
            });
    Object stored = cache.reads.findCopy(key, cache.own, false);
    return stored != null
        ? completedFuture(cache.core.entries.value(stored))
        : cache
            .reads
            .start(key, cache.request(EntryOptions.defaults(), none))
            .exceptionallyCompose(
                failure ->
                    failure instanceof CancellationException
                        ? completedFuture(null)
                        : failedFuture(failure));
  }

  @Override
  public CompletableFuture<V> get(K key, Function<? super K, ? extends V> loader) {
    V hit = tryGet(key, EntryOptions.defaults(), loader);
    return hit != null
        ? completedFuture(hit)
        : cache.reads.getAsync(
            key, cache.request(EntryOptions.defaults(), Source.of(Shape.ONE, loader)));
  }

  @Override
  public CompletableFuture<V> get(
      K key,
      EntryOptions options,
      BiFunction<? super K, ? super Executor, ? extends CompletableFuture<? extends V>> loader) {
    V hit = tryGet(key, options, loader);
    return hit != null
        ? completedFuture(hit)
        : cache.reads.getAsync(key, cache.request(options, withExecutor(Shape.ONE_LATER, loader)));
  }

  private @Nullable V tryGet(K key, EntryOptions options, Object loader) {
    requireNonNull(loader, "loader must not be null");
    return cache.reads.tryGet(checked(key), requireNonNull(options, "options must not be null"));
  }

  private Source withExecutor(Shape shape, BiFunction<?, ? super Executor, ?> loader) {
    return new Source(shape, loader) {
      @Override
      protected @Nullable Object call(Object keys, LoadFrame frame) {
        return ((BiFunction<Object, Executor, ?>) loader)
            .apply(keys, cache.core.loads.executorFor(frame));
      }
    };
  }

  @Override
  public CompletableFuture<Map<K, @NonNull V>> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends @NonNull V>> loader) {
    return cache.reads.getAllAsync(
        DistinctKeys.of(keys),
        cache.request(EntryOptions.defaults(), Source.of(Shape.MANY, loader)));
  }

  @Override
  public CompletableFuture<Map<K, @NonNull V>> getAll(
      Iterable<? extends K> keys,
      BiFunction<
              ? super Set<? extends K>,
              ? super Executor,
              ? extends CompletableFuture<? extends Map<? extends K, ? extends @NonNull V>>>
          loader) {
    return cache.reads.getAllAsync(
        DistinctKeys.of(keys),
        cache.request(EntryOptions.defaults(), withExecutor(Shape.MANY_LATER, loader)));
  }

  @Override
  public void put(K key, CompletableFuture<? extends V> value) {
    V known = value.isDone() && !value.isCompletedExceptionally() ? value.join() : null;
    if (known != null) {
      cache.put(key, known);
      return;
    }
    cache.invalidate(key);
    // A copy, so that a load which is stopped does not cancel the caller's own future.
    CompletableFuture<? extends V> copy = value.copy();
    Request request =
        cache.request(EntryOptions.defaults(), Source.of(Shape.ONE_LATER, same -> copy));
    var unused =
        cache.core.loads.start(Map.of(key, key), request, Purpose.MISS, false, values -> true);
  }

  @Override
  public Cache<K, V> synchronous() {
    return cache;
  }

  /** The same, with a loader of its own. */
  static final class Loading<K, V extends @Nullable Object> extends AsyncFront<K, V>
      implements AsyncLoadingCache<K, V> {
    private final LoadingFront<K, V> loading;

    Loading(LoadingFront<K, V> loading) {
      super(loading);
      this.loading = loading;
    }

    @Override
    public CompletableFuture<V> get(K key) {
      return loading.reads.getAsync(checked(key), loading.own);
    }

    @Override
    public CompletableFuture<Map<K, @NonNull V>> getAll(Iterable<? extends K> keys) {
      Request bulk = loading.bulkRequest();
      return bulk == null
          ? loading.each(keys, this::get)
          : loading.reads.getAllAsync(DistinctKeys.of(keys), bulk);
    }

    @Override
    public LoadingCache<K, V> synchronous() {
      return loading;
    }
  }
}
