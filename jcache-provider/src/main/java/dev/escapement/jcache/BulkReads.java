package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads many keys at once, with one call of the tier and one of the loader. The keys have been
 * checked.
 */
final class BulkReads<K, V> {
  private final JCache<K, V> cache;
  private final SampledTimers timings;

  BulkReads(JCache<K, V> cache, SampledTimers timings) {
    this.cache = cache;
    this.timings = timings;
  }

  Map<K, V> getAll(Set<K> keys) {
    Map<K, V> found = new HashMap<>();
    List<K> missing = readAll(keys, cache.ownRefresher(), cache.readThrough != null, found);
    if (cache.readThrough != null && !missing.isEmpty()) {
      cache.loading.loadMissing(missing, found);
    }
    return found;
  }

  Map<K, V> getAll(
      Set<K> wanted,
      EntryOptions options,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader) {
    Reload<K, V> reload =
        Reload.<K, V>of(
            cache.entries,
            options,
            loader,
            key -> {
              Map<? extends K, ? extends @Nullable V> one =
                  loader.apply(new HashSet<>(Set.of(key)));
              return one == null ? null : one.get(key);
            });
    Map<K, V> found = new LinkedHashMap<>();
    List<K> missing = readAll(wanted, reload, true, found);
    if (missing.isEmpty()) {
      return found;
    }
    cache.loading.loadMissing(missing, options, loader, loader, found);
    Map<K, V> inOrder = new LinkedHashMap<>();
    wanted.forEach(key -> inOrder.computeIfAbsent(key, found::remove));
    inOrder.putAll(found); // These are under keys that the loader has changed.
    return inOrder;
  }

  /** Adds the values that are present, and returns the other keys. */
  private List<K> readAll(
      Set<K> keys, @Nullable Object loader, boolean loadFollows, Map<K, V> found) {
    Iterator<@Nullable Object> fetched =
        cache.store.isRemote() && !loadFollows ? fetchAll(keys, loader).iterator() : null;
    List<K> missing = new ArrayList<>();
    for (K key : keys) {
      Object stored = fetched == null ? cache.read(key, loader, loadFollows) : fetched.next();
      if (stored == null) {
        missing.add(key);
      } else {
        found.put(key, cache.entries.value(stored));
      }
    }
    return missing;
  }

  private List<@Nullable Object> fetchAll(Set<K> keys, @Nullable Object loader) {
    long start = timings.gets.start();
    List<@Nullable Object> fetched = cache.store.getAll(List.copyOf(keys), cache.with(loader));
    fetched.forEach(stored -> cache.counters.read(stored != null));
    timings.gets.stop(start);
    return fetched;
  }
}
