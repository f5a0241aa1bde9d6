package dev.escapement.examples.hibernate;

import dev.escapement.jcache.EscapementCachingProvider;
import java.util.HashMap;
import java.util.Map;

/** The two ways to Escapement. */
enum Factory {
  ESCAPEMENT(Map.of()),
  JCACHE(
      Map.of(
          "hibernate.cache.region.factory_class", "jcache",
          "hibernate.javax.cache.missing_cache_strategy", "create",
          "hibernate.javax.cache.provider", EscapementCachingProvider.class.getName()));

  @SuppressWarnings("ImmutableEnumChecker") // It is a Map.of.
  final Map<String, String> properties;

  Factory(Map<String, String> properties) {
    this.properties = properties;
  }

  /** Opens a library, with more properties as names and values. */
  Library open(String... more) {
    Map<String, String> all = new HashMap<>(properties);
    for (int index = 0; index < more.length; index += 2) {
      all.put(more[index], more[index + 1]);
    }
    return new Library(all);
  }
}
