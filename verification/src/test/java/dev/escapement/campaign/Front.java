package dev.escapement.campaign;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiFunction;
import java.util.function.Consumer;

/** The calls of the campaign, on either front. */
record Front(
    BiFunction<String, EntryOptions, Long> read,
    Put put,
    Consumer<String> remove,
    Consumer<String> removeTag,
    Runnable clear) {
  interface Put {
    void accept(String key, Long value, EntryOptions options);
  }

  static Front of(HybridCache cache) {
    return new Front(
        (key, options) -> cache.getOrCreate(key, Long.class, options, context -> load()),
        (key, value, options) -> cache.set(key, Long.class, value, options),
        cache::remove,
        cache::removeTag,
        cache::clear);
  }

  static Front of(EscapementCache<String, Long> cache) {
    return new Front(
        (key, options) -> cache.get(key, options, absent -> load()),
        cache::put,
        cache::remove,
        cache::removeTag,
        cache::clear);
  }

  /** The value is the time at which the source was read. */
  private static long load() {
    long read = System.nanoTime();
    LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(2_000_000));
    return read;
  }
}
