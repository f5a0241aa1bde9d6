package dev.escapement.benchmarks.calls;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.spring.Catalog;
import java.util.function.BiFunction;

/** A row of the table for Spring. */
@SuppressWarnings("ImmutableEnumChecker") // The functions hold no state.
enum AnnotatedCall {
  CACHEABLE("A hit", Catalog::plain),
  SYNC("A hit, `sync`", Catalog::sync),
  EXPRESSION("A hit, `key = \"#p0\"`", Catalog::expression),
  PAIR("A hit, two arguments", (catalog, id) -> catalog.pair(id, "de")),
  GENERATOR("A hit, a key generator", Catalog::generated),
  RESOLVER("A hit, a cache resolver", Catalog::resolved),
  TWO_CACHES("A hit, two caches", Catalog::twice),
  CACHE_PUT("`@CachePut`", Catalog::update),
  CACHE_EVICT("`@CacheEvict` of an absent key", Catalog::evict),
  EVICT_AND_MISS(
      "`@CacheEvict`, and the miss of its key",
      (catalog, id) -> {
        catalog.evict(id);
        return catalog.plain(id);
      }),
  MISS("A miss that evicts", Catalog::plain),
  SYNC_MISS("The same, `sync`", Catalog::sync);

  final String title;
  private final BiFunction<Catalog, Object, Object> method;

  AnnotatedCall(String title, BiFunction<Catalog, Object, Object> method) {
    this.title = title;
    this.method = method;
  }

  boolean hits() {
    return compareTo(TWO_CACHES) <= 0;
  }

  /** Calls the method for every key, and for a row of misses until its cache is full. */
  void fill(Catalog catalog, Keys keys) {
    for (String key : keys.stored) {
      var unused = method.apply(catalog, key);
      if (compareTo(MISS) >= 0) {
        unused = method.apply(catalog, Keys.fresh());
      }
    }
  }

  /** Makes some calls, and returns how many. */
  int run(Catalog catalog, Keys keys, int position) {
    for (int call = 0; call < Turns.CALLS; call++) {
      requireNonNull(
          method.apply(catalog, compareTo(MISS) >= 0 ? Keys.fresh() : keys.at(position + call)));
    }
    return Turns.CALLS;
  }
}
