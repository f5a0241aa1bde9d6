package dev.escapement.cache;

import com.google.common.collect.testing.ConcurrentMapTestSuiteBuilder;
import com.google.common.collect.testing.TestStringMapGenerator;
import com.google.common.collect.testing.features.CollectionFeature;
import com.google.common.collect.testing.features.CollectionSize;
import com.google.common.collect.testing.features.MapFeature;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import junit.framework.Test;
import junit.framework.TestSuite;

/** Guava's contract of a {@link java.util.concurrent.ConcurrentMap}, on {@link Cache#asMap}. */
public final class AsMapSuiteTest {
  private AsMapSuiteTest() {}

  public static Test suite() {
    TestSuite suite = new TestSuite("asMap");
    suite.addTest(suiteOf("plain", () -> Escapement.newBuilder().build()));
    suite.addTest(
        suiteOf(
            "with options",
            () ->
                Escapement.newBuilder()
                    .maximumWeight(1000)
                    .weigher((key, value) -> 2)
                    .expireAfterAccess(Duration.ofHours(1))
                    .tagger((key, value) -> Set.of("all"))
                    .removalListener((key, value, cause) -> {})
                    .build(key -> "loaded")));
    return suite;
  }

  private static Test suiteOf(String name, Supplier<Cache<String, String>> caches) {
    return ConcurrentMapTestSuiteBuilder.using(
            new TestStringMapGenerator() {
              @Override
              protected Map<String, String> create(Map.Entry<String, String>[] entries) {
                Map<String, String> map = caches.get().asMap();
                for (Map.Entry<String, String> entry : entries) {
                  map.put(entry.getKey(), entry.getValue());
                }
                return map;
              }
            })
        .named(name)
        .withFeatures(
            MapFeature.GENERAL_PURPOSE,
            MapFeature.ALLOWS_NULL_ENTRY_QUERIES,
            CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
            CollectionSize.ANY)
        .createTestSuite();
  }
}
