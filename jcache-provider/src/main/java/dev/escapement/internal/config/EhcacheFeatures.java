package dev.escapement.internal.config;

import java.util.Map;

/** What Ehcache has and we have not, each with the way out. */
final class EhcacheFeatures {
  static final String SERIALIZING_COPIER = "org.ehcache.impl.copy.SerializingCopier";
  static final String IDENTITY_COPIER = "org.ehcache.impl.copy.IdentityCopier";

  private static final String REMOVE = "remove it";
  private static final String SHARED =
      "give each cache its own, or share the heap with the option memory (docs/sizing.md)";

  /** By the name of an element, or by the last part of a namespace. */
  private static final Map<String, String> WAYS_OUT =
      Map.of(
          "eviction-advisor",
              "remove it, or keep the entries that must stay in a cache without a bound",
          "resilience", "remove it, since a store that fails only causes misses here",
          "shared-resources", SHARED,
          "sharedHeap", SHARED,
          "sharedOffheap", SHARED,
          "sharedDisk", SHARED,
          "/clustered", "share the cache through Redis or Hazelcast (docs/remote-tier.md)",
          "/tx", "remove it; the Spring starter holds writes back until a commit (docs/spring.md)",
          "/management", "remove it, and use <jsr107:mbeans> or Micrometer");

  private EhcacheFeatures() {}

  /** Refuses such features among the children of an element. */
  static void refuseIn(XmlElement parent) {
    for (XmlElement child : parent.children) {
      String wayOut =
          child.name.startsWith("{")
              ? WAYS_OUT.getOrDefault(child.namespace.replace(EhcacheFile.NAMESPACE, ""), REMOVE)
              : WAYS_OUT.get(child.name);
      if (wayOut != null) {
        throw child.place.error("is not supported; " + wayOut);
      }
    }
  }

  /** Our own format takes the place of these, which all write values as they are. */
  static boolean isBuiltInSerializer(String className) {
    return className.startsWith("org.ehcache.impl.serialization.");
  }
}
