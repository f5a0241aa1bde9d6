package dev.escapement.benchmarks.spring;

import com.github.benmanes.caffeine.cache.Caffeine;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.cache.Escapement;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.cache2k.Cache2kBuilder;

/** Times new JVMs until their first hit, through each front. */
public final class FirstCaches {
  private static final String OURS = "/benchmarks/|jcache-provider|/cache-api-";

  private FirstCaches() {}

  public static List<Table> compare(int starts) {
    return List.of(
        StartUp.compare(
            "From the start of main to the first hit (ms)",
            starts,
            List.of(
                new StartUp("Builder", OURS, OfBuilder.class),
                new StartUp("JCache", OURS, OfJCache.class),
                new StartUp("HybridCache", OURS, OfHybrid.class),
                new StartUp("Caffeine", "/benchmarks/|/caffeine-\\d", OfCaffeine.class),
                new StartUp("cache2k", "/benchmarks/|/cache2k-(api|core)", OfCache2k.class))),
        StartUp.compare(
            "Boot, from the start of the JVM to the first hit (ms)",
            starts,
            Stream.of(BootSetup.values()).map(StartUp::of).toList()));
  }

  static final class OfBuilder {
    public static void main(String[] none) {
      long start = System.nanoTime();
      var cache =
          Escapement.newBuilder()
              .maximumSize(10_000)
              .expireAfterWrite(Duration.ofMinutes(10))
              .build(key -> key);
      boolean hit = cache.get("k").equals(cache.getIfPresent("k"));
      System.out.println(hit ? (System.nanoTime() - start) / 1e6 : Double.NaN);
    }
  }

  static final class OfJCache {
    public static void main(String[] none) {
      long start = System.nanoTime();
      var cache =
          (EscapementCache<String, String>)
              new EscapementCachingProvider()
                  .getCacheManager()
                  .createCache(
                      "first",
                      new EscapementConfiguration<String, String>()
                          .setMaximumSize(10_000)
                          .setExpireAfterWrite(Duration.ofMinutes(10)));
      boolean hit = "k".equals(cache.get("k", key -> key)) && "k".equals(cache.get("k"));
      System.out.println(hit ? (System.nanoTime() - start) / 1e6 : Double.NaN);
    }
  }

  static final class OfHybrid {
    public static void main(String[] none) {
      long start = System.nanoTime();
      var cache =
          HybridCache.builder("first")
              .maximumSize(10_000)
              .expireAfterWrite(Duration.ofMinutes(10))
              .build();
      boolean hit =
          "k".equals(cache.getOrCreate("k", String.class, load -> "k"))
              && cache.get("k", String.class).isPresent();
      System.out.println(hit ? (System.nanoTime() - start) / 1e6 : Double.NaN);
    }
  }

  static final class OfCaffeine {
    public static void main(String[] none) {
      long start = System.nanoTime();
      var cache =
          Caffeine.newBuilder()
              .maximumSize(10_000)
              .expireAfterWrite(Duration.ofMinutes(10))
              .build(key -> key);
      boolean hit = cache.get("k").equals(cache.getIfPresent("k"));
      System.out.println(hit ? (System.nanoTime() - start) / 1e6 : Double.NaN);
    }
  }

  static final class OfCache2k {
    public static void main(String[] none) {
      long start = System.nanoTime();
      var cache =
          Cache2kBuilder.forUnknownTypes()
              .entryCapacity(10_000)
              .expireAfterWrite(Duration.ofMinutes(10))
              .loader(key -> key)
              .build();
      boolean hit = "k".equals(cache.get("k")) && "k".equals(cache.peek("k"));
      System.out.println(hit ? (System.nanoTime() - start) / 1e6 : Double.NaN);
    }
  }
}
