package dev.escapement.benchmarks.jcache;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** A map, which neither expires nor evicts. */
record MapSubject(ConcurrentHashMap<Object, Object> map) implements Subject {

  @Override
  public @Nullable Object get(Object key) {
    return map.get(key);
  }

  @Override
  public void put(Object key, Object value) {
    map.put(key, value);
  }

  @Override
  public @Nullable Object load(Object key) {
    return map.computeIfAbsent(key, same -> same);
  }

  @Override
  public Map<?, ?> getAll(Set<Object> keys) {
    throw new NotOffered();
  }

  @Override
  public void remove(Object key) {
    map.remove(key);
  }
}
