package dev.escapement.annotations.micronaut;

import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.internal.method.MethodCache;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which methods are loading which keys. One may call another that has the same cache and key, on a
 * thread of its own, and then neither would end if the second waited for the first. So only callers
 * of the same method share a load.
 */
final class RunningLoads {
  private record Load(MethodCache cache, Object key, Object method, @Nullable LoadFrame frame) {}

  /** By the hash that a key had at first, since a method may change its argument. */
  private final Map<Integer, List<Load>> loads = new ConcurrentHashMap<>();

  /** Notes this thread's load, and returns what ends that. */
  @SuppressWarnings("ReferenceEquality")
  Runnable begin(MethodCache cache, Object key, Object method) {
    Load load = new Load(cache, key, method, ThreadScope.frame());
    int hash = key.hashCode();
    loads.merge(
        hash, List.of(load), (old, own) -> Stream.concat(old.stream(), own.stream()).toList());
    return () ->
        loads.computeIfPresent(
            hash,
            (same, all) -> {
              List<Load> rest = all.stream().filter(each -> each != load).toList();
              return rest.isEmpty() ? null : rest;
            });
  }

  /** Says whether a caller, which may be inside a load, can wait for those of a key. */
  boolean mayJoin(MethodCache cache, Object key, Object method, @Nullable LoadFrame around) {
    for (Load load : loads.getOrDefault(key.hashCode(), List.of())) {
      if (load.cache == cache
          && load.key.equals(key)
          && (!load.method.equals(method) || (around != null && around.isWithin(load.frame)))) {
        return false;
      }
    }
    return true;
  }
}
