package dev.escapement.cache;

import dev.escapement.EntryOptions;
import dev.escapement.internal.DistinctKeys;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.load.Request;
import dev.escapement.internal.load.Source;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** A builder's cache with a loader of its own. */
@SuppressWarnings("NullAway") // A result is null only if the loader's is, which V then admits.
final class LoadingFront<K, V extends @Nullable Object> extends CacheFront<K, V>
    implements LoadingCache<K, V> {
  private final OwnLoader loader;

  /** Found on first use. It is {@link #own} if the loader has no way to load in bulk. */
  private volatile @Nullable Request bulk;

  LoadingFront(CacheCore<K, @NonNull V> core, OwnLoader loader) {
    super(core, loader);
    this.loader = loader;
  }

  /** Returns the read of many keys, or null if they are to be loaded one by one. */
  @Nullable Request bulkRequest() {
    if (bulk == null) {
      Source source = loader.inBulk();
      bulk = source == null ? own : request(EntryOptions.defaults(), source);
    }
    return bulk == own ? null : bulk;
  }

  @Override
  @SuppressWarnings("unchecked") // Without a tier, values are stored as they are.
  public V get(K key) {
    if (direct == null || ThreadScope.mayBeOpen()) {
      return reads.get(checked(key), own);
    }
    Object value = direct.get(checked(key), refresher);
    if (value == null) {
      return reads.load(key, own);
    }
    if (counters.hit()) {
      direct.sampleHit(key);
    }
    return (V) value;
  }

  @Override
  public Map<K, @NonNull V> getAll(Iterable<? extends K> keys) {
    Request request = bulkRequest();
    if (request != null) {
      return reads.getAll(DistinctKeys.of(keys), request);
    }
    Map<K, @NonNull V> values = new LinkedHashMap<>();
    for (K key : DistinctKeys.<K>of(keys)) {
      values.computeIfAbsent(key, this::get);
    }
    return values;
  }

  @Override
  public CompletableFuture<V> refresh(K key) {
    return reads.refresh(checked(key), own);
  }

  @Override
  public CompletableFuture<Map<K, @NonNull V>> refreshAll(Iterable<? extends K> keys) {
    return each(keys, this::refresh);
  }

  /** Starts a load for each key. Cancelling the result leaves all of them. */
  CompletableFuture<Map<K, @NonNull V>> each(
      Iterable<? extends K> keys, Function<K, CompletableFuture<V>> load) {
    Map<K, CompletableFuture<? extends V>> loads = new LinkedHashMap<>();
    for (K key : DistinctKeys.<K>of(keys)) {
      loads.put(key, load.apply(key));
    }
    return all(loads);
  }

  static <K, V extends @Nullable Object> CompletableFuture<Map<K, @NonNull V>> all(
      Map<K, CompletableFuture<? extends V>> loads) {
    CompletableFuture<Map<K, @NonNull V>> result =
        CompletableFuture.allOf(loads.values().toArray(new CompletableFuture<?>[0]))
            .thenApply(
                done -> {
                  Map<K, @NonNull V> values = new LinkedHashMap<>();
                  loads.forEach((key, load) -> values.computeIfAbsent(key, same -> load.join()));
                  return values;
                });
    var unused =
        result.whenComplete(
            (values, failure) -> {
              if (result.isCancelled()) {
                loads.values().forEach(load -> load.cancel(true));
              }
            });
    return result;
  }
}
