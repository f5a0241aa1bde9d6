package dev.escapement.internal.method;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.jcache.PendingLoad;
import dev.escapement.jcache.PendingWrite;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Puts the result of a method, or a value of code's own, so that it outlives nothing it was made
 * from.
 */
public final class Puts {
  private Puts() {}

  /**
   * Gives the put that is to follow a method's own transaction its place among the writes of its
   * key. It comes before that commit, so that two puts cannot land against the order of theirs.
   */
  public static void reserve(MethodCache cache, Object key, Caller caller) {
    Object own = caller.own(key);
    caller.reservations.computeIfAbsent(
        Map.entry(cache, own),
        first -> Computation.within(null, () -> cache.flushed().beginPut(own)));
  }

  /** Takes the caller's own forms of the key and the options. */
  static void write(
      MethodCache cache,
      Object key,
      Object stored,
      EntryOptions options,
      @Nullable LoadFrame maker,
      Caller caller) {
    OpenTransaction own = caller.transaction();
    PendingLoad<Object> reserved =
        caller.reservations.isEmpty() ? null : caller.reservations.remove(Map.entry(cache, key));
    if (maker != null) {
      maker.end();
      if (reserved == null && caller.hasCommitted) {
        maker.decline();
      }
    }
    Supplier<PendingWrite<Object>> begin =
        () ->
            Computation.within(
                maker == null ? null : LoadFrame.forPutOf(maker),
                () -> {
                  try (PendingLoad<Object> put =
                      reserved == null ? cache.getNativeCache().beginPut(key) : reserved) {
                    return put.defer(stored, options);
                  }
                });
    if (own != null) {
      own.putting(cache.getName(), key);
      cache.write(
          () -> {
            own.keep(cache.getName(), key, begin.get(), true);
            if (maker != null) {
              own.countWritesFor(maker);
            }
          });
    } else if (reserved != null || (maker != null && (maker.hasRead() || !maker.mayPut()))) {
      cache.write(() -> begin.get().commit());
    } else {
      cache.write(
          () ->
              cache
                  .getNativeCache()
                  .put(key, stored, maker == null ? options : maker.over(options)));
    }
  }
}
