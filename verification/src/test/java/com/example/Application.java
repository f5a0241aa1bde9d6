package com.example;

import com.google.common.collect.ImmutableList;
import dev.escapement.cache.Escapement;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCachingProvider;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;

/** Uses each front, for the tests that package it in various ways. */
public final class Application {
  /** Its copy needs a final field to be set. */
  static final class Basket {
    final List<String> lines = new ArrayList<>(List.of("a"));
  }

  public record Product(String writer, LocalDate since, Map<String, Integer> stock) {}

  private Application() {}

  /** Takes nothing, or a Redis URI and its own name. */
  public static void main(String[] arguments) throws IOException {
    System.setErr(System.out);
    System.out.println(arguments.length == 0 ? alone() : shared(arguments[0], arguments[1]));
  }

  public static CacheManager manager(String yaml) throws IOException {
    Path file = Files.writeString(Files.createTempFile("application", ".yaml"), yaml);
    try {
      return Caching.getCachingProvider(EscapementCachingProvider.class.getName())
          .getCacheManager(file.toUri(), null);
    } finally {
      Files.delete(file);
    }
  }

  public static String alone() throws IOException {
    try (CacheManager manager =
            manager("caches: { a: { maximumSize: 7, statistics: true, management: true } }");
        HybridCache hybrid = HybridCache.builder("h").management(true).build()) {
      Cache<Integer, Basket> baskets = manager.getCache("a");
      baskets.put(1, new Basket());
      baskets.get(1).lines.clear();
      hybrid.set("k", Basket.class, new Basket());
      return baskets.get(1).lines
          + " "
          + hybrid.get("k", Basket.class).orElseThrow().value().lines
          + " "
          + Escapement.newBuilder().maximumSize(1).build((String key) -> key + "!").get("k");
    }
  }

  /** Returns who has written the product before it. */
  public static String shared(String uri, String name) throws IOException {
    try (CacheManager manager =
        manager(
            """
            remote: { uri: '%s', timeout: 1m, connectWait: 1m, allowedClasses: [com.example.*] }
            caches: { b: { remote: true } }
            """
                .formatted(uri))) {
      Cache<Object, Object> cache = manager.getCache("b");
      cache.put(name, ImmutableList.of(1, 2));
      Product key = new Product("", LocalDate.EPOCH, Map.of());
      return cache.getAndPut(key, new Product(name, LocalDate.EPOCH, Map.of("a", 1)))
              instanceof Product old
          ? old.writer
          : "nobody";
    }
  }
}
