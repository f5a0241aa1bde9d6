package dev.escapement.benchmarks.calls;

import dev.escapement.benchmarks.jcache.CacheSetup;
import dev.escapement.benchmarks.jcache.CacheSetup.Feature;
import dev.escapement.benchmarks.jcache.Subject;
import org.jspecify.annotations.Nullable;

/** A row of the table for plain Java. */
enum Operation {
  HIT("A hit", Feature.NONE, false),
  LOADING_HIT("A hit, with a loader at hand", Feature.NONE, false),
  ACCESS("The same, expiry after access", Feature.AFTER_ACCESS, false),
  STATISTICS("The same, statistics", Feature.STATISTICS, false),
  TAGGED_HIT("The same, a tag", Feature.TAGS, false),
  GET_ALL("`getAll` of " + Keys.BATCH + " hits", Feature.NONE, false),
  ITERATE("Iteration, for each entry", Feature.NONE, false),
  UPDATE("An update", Feature.NONE, false),
  COMPUTE("`compute`", Feature.NONE, false),
  REMOVE("A removal, and a put of its key", Feature.NONE, false),
  PUT("A put that evicts", Feature.NONE, true),
  MISS_AND_PUT("A miss, and a put that evicts", Feature.NONE, true),
  LOAD("A load that evicts", Feature.NONE, true),
  ASYNC("The same, without blocking", Feature.ASYNC, true),
  LISTENER("The same, a listener", Feature.LISTENER, true),
  TAGS("The same, a tag", Feature.TAGS, true),
  BYTES("The same, a bound in bytes", Feature.BYTES, true);

  final String title;
  private final Feature feature;
  private final boolean evicts;

  Operation(String title, Feature feature, boolean evicts) {
    this.title = title;
    this.feature = feature;
    this.evicts = evicts;
  }

  /** Unless the operation evicts, there is room to spare, so that every peer holds every key. */
  CacheSetup setup(Keys keys) {
    return CacheSetup.bounded((evicts ? 1L : 2L) * keys.stored.length).with(feature);
  }

  /** Makes some calls, and returns how many of them count. */
  int run(Subject cache, Keys keys, int position) {
    if (this == ITERATE) {
      return cache.iterate();
    }
    for (int call = 0; call < Turns.CALLS; call++) {
      if (call(cache, keys, position + call) == null) {
        throw new IllegalStateException(this + " got no value from " + cache.getClass());
      }
    }
    return Turns.CALLS;
  }

  private @Nullable Object call(Subject cache, Keys keys, int position) {
    String key = evicts ? Keys.fresh() : keys.at(position);
    switch (this) {
      case HIT -> {
        return cache.get(key);
      }
      case GET_ALL -> {
        return cache.getAll(keys.batchAt(position)).size() == Keys.BATCH ? key : null;
      }
      case COMPUTE -> {
        return cache.compute(key);
      }
      case ASYNC -> {
        return cache.loadAsync(key).join();
      }
      case UPDATE, PUT -> cache.put(key, key);
      case REMOVE -> {
        cache.remove(key);
        cache.put(key, key);
      }
      case MISS_AND_PUT -> {
        if (cache.get(key) == null) {
          cache.put(key, key);
        }
      }
      default -> {
        return cache.load(key);
      }
    }
    return key;
  }
}
