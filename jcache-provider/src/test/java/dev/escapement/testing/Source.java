package dev.escapement.testing;

import dev.escapement.jcache.EscapementConfiguration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import javax.cache.integration.CacheLoader;

/** A loader that notes its calls. */
public final class Source<K, V> implements CacheLoader<K, V> {
  public final List<K> loads = Collections.synchronizedList(new ArrayList<>());
  public final List<Set<K>> bulkLoads = new CopyOnWriteArrayList<>();
  private final Function<K, V> values;

  public Source(Function<K, V> values) {
    this.values = values;
  }

  public void readThrough(EscapementConfiguration<K, V> options) {
    options.setReadThrough(true).setCacheLoaderFactory(() -> this);
  }

  @Override
  public V load(K key) {
    loads.add(key);
    return values.apply(key);
  }

  @Override
  public Map<K, V> loadAll(Iterable<? extends K> keys) {
    Map<K, V> found = new HashMap<>();
    keys.forEach(key -> found.put(key, values.apply(key)));
    bulkLoads.add(found.keySet());
    return found;
  }
}
