package dev.escapement.annotations.micronaut;

import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Computation;
import dev.escapement.internal.method.MethodCache;
import dev.escapement.jcache.PendingLoad;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One call of an annotated method. Micronaut gets, runs the method and puts, so a miss begins a
 * load here, which that put ends. An eviction that comes between defeats it.
 */
final class MicronautCall {
  /**
   * Each subscriber of a publisher misses and puts. They share the oldest load, since nothing tells
   * whose a put is.
   */
  private record Miss(PendingLoad<Object> load, int awaited) {}

  final Caller caller;
  private final AnnotatedCaches caches;
  private final Computation computation;

  /** By cache and key. A future may end on any thread, so the monitor guards it. */
  private final Map<Map.Entry<MethodCache, Object>, Miss> misses = new HashMap<>(2);

  MicronautCall(AnnotatedCaches caches) {
    this.caches = caches;
    caller = caches.current();
    computation = new Computation(caller);
  }

  synchronized void missed(MethodCache cache, Object key) {
    misses.compute(
        Map.entry(cache, key),
        (same, older) ->
            older == null
                ? new Miss(computation.begin(cache, key), 1)
                : new Miss(older.load, older.awaited + 1));
  }

  /** Returns the load that a put or a removal is the outcome of, or null if it is a write. */
  synchronized @Nullable PendingLoad<Object> answer(MethodCache cache, Object key) {
    Miss miss = misses.remove(Map.entry(cache, key));
    if (miss != null && miss.awaited > 1) {
      misses.put(Map.entry(cache, key), new Miss(miss.load, miss.awaited - 1));
    }
    return miss == null ? null : miss.load;
  }

  /** Micronaut does not fill the caches that it has asked before the one with a hit. */
  synchronized void hit(MethodCache cache) {
    for (var each = misses.entrySet().iterator(); each.hasNext(); ) {
      var miss = each.next();
      if (miss.getKey().getKey() != cache) {
        miss.getValue().load.close();
        each.remove();
      }
    }
  }

  /** Ends the loads that have got no outcome, which is when the method has failed. */
  synchronized void end() {
    misses.values().forEach(miss -> miss.load.fail());
    misses.clear();
  }

  <T extends @Nullable Object> T run(Supplier<T> method) {
    return computation.run(() -> caches.run(caller, method));
  }
}
