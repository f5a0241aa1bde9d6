package dev.escapement.examples.quickstart;

import dev.escapement.CacheStatistics;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import java.io.PrintStream;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import javax.cache.Cache;
import javax.cache.Caching;
import javax.cache.integration.CacheLoader;
import javax.cache.spi.CachingProvider;

/** Reads products through a cache from a slow source, and prints what that saved. */
public final class QuickStart {
  private static final int READS = 10_000;
  private static final int PRODUCTS = 50;

  private QuickStart() {}

  record Product(int id, String name) {}

  private static final class SlowDatabase implements CacheLoader<Integer, Product> {
    @Override
    public Product load(Integer id) {
      LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
      return new Product(id, "Product " + id);
    }

    @Override
    public Map<Integer, Product> loadAll(Iterable<? extends Integer> ids) {
      Map<Integer, Product> products = new HashMap<>();
      ids.forEach(id -> products.put(id, load(id)));
      return products;
    }
  }

  public static void main(String[] arguments) {
    run(System.out);
  }

  static void run(PrintStream out) {
    try (CachingProvider provider = Caching.getCachingProvider()) {
      Cache<Integer, Product> cache =
          provider
              .getCacheManager()
              .createCache(
                  "products",
                  new EscapementConfiguration<Integer, Product>()
                      .setMaximumSize(1_000)
                      .setExpireAfterWrite(Duration.ofMinutes(10))
                      .setCacheLoaderFactory(SlowDatabase::new)
                      .setReadThrough(true)
                      .setStatisticsEnabled(true));
      new Random(1).ints(READS, 0, PRODUCTS).forEach(cache::get);

      CacheStatistics counts = cache.unwrap(EscapementCache.class).statistics();
      Duration load = counts.loadTime().dividedBy(counts.loads());
      out.println("Provider:   " + provider.getClass().getName());
      out.println("Hits:       " + counts.hits());
      out.println("Misses:     " + counts.misses() + ", at " + load.toMillis() + " ms each");
      out.println("Time saved: " + load.multipliedBy(counts.hits()).toSeconds() + " s");
    }
  }
}
