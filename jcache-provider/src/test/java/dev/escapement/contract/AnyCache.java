package dev.escapement.contract;

import dev.escapement.EntryOptions;
import dev.escapement.HitRateCurve;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

/** What all fronts offer, for strings. */
interface AnyCache {
  String get(String key, EntryOptions options, Supplier<String> loader);

  CompletableFuture<String> getAsync(
      String key, EntryOptions options, Supplier<CompletableFuture<String>> loader);

  Map<String, String> getAll(
      List<String> keys, EntryOptions options, Function<Set<String>, Map<String, String>> loader);

  /** Reads without loading. */
  String find(String key);

  void put(String key, String value, EntryOptions options);

  void remove(String key);

  void removeTag(String tag);

  void clear();

  /** Returns the hits, the misses, the loads and the failed loads. */
  List<Long> counts();

  long evictions();

  long loadNanosSaved();

  HitRateCurve curve();

  void close();
}
