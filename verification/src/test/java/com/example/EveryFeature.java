package com.example;

import com.google.inject.Guice;
import dev.escapement.annotations.guice.CacheAnnotationsModule;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.redis.RedisTier;
import java.io.IOException;
import java.time.Duration;
import java.time.LocalDate;
import java.util.Map;
import java.util.Set;
import javax.cache.CacheManager;
import javax.cache.annotation.CacheResult;

/** Goes beyond {@link Application}, to the other features that use reflection. */
public final class EveryFeature {
  public static class Catalog {
    @CacheResult(cacheName = "shared")
    public String find(int id, String language) {
      return "found";
    }
  }

  private EveryFeature() {}

  public static void run(String redis) throws IOException {
    Application.alone();
    Application.shared(redis, "every");
    EscapementCacheManager.builder().build().close();
    Application.Product product = new Application.Product("", LocalDate.EPOCH, Map.of("a", 1));
    try (CacheManager manager =
            Application.manager(
                """
                remote: { uri: '%s', timeout: 1m, connectWait: 1m }
                inspection: { jmx: true }
                caches:
                  shared: { remote: true }
                  bytes: { maximumMemory: 1MB }
                  spilled: { maximumSize: 1, offHeap: 64MB }
                """
                    .formatted(redis));
        HybridCache hybrid =
            HybridCache.builder("json")
                .remoteTier(RedisTier.connect(redis))
                .remoteTimeout(Duration.ofMinutes(1))
                .build()) {
      manager.getCache("bytes").put(1, product);
      manager.getCache("spilled").putAll(Map.of(1, product, 2, product));
      manager.getCache("spilled").getAll(Set.of(1, 2));
      hybrid.set("k", Application.Product.class, product);
      Guice.createInjector(new CacheAnnotationsModule(manager))
          .getInstance(Catalog.class)
          .find(1, "en");
    }
  }
}
