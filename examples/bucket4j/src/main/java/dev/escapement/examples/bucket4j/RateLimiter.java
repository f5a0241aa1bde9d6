package dev.escapement.examples.bucket4j;

import io.github.bucket4j.BucketConfiguration;
import io.github.bucket4j.distributed.proxy.ProxyManager;
import io.github.bucket4j.grid.jcache.Bucket4jJCache;
import java.time.Duration;
import java.util.stream.IntStream;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.spi.CachingProvider;

/** Allows each client so many requests a day. The buckets live in a JCache cache. */
public final class RateLimiter {
  private final ProxyManager<String> buckets;
  private final BucketConfiguration quota;

  public RateLimiter(CacheManager caches, long requestsADay) {
    buckets =
        Bucket4jJCache.entryProcessorBasedBuilder(
                caches.getCache("buckets", String.class, byte[].class))
            .build();
    quota =
        BucketConfiguration.builder()
            .addLimit(
                limit ->
                    limit.capacity(requestsADay).refillIntervally(requestsADay, Duration.ofDays(1)))
            .build();
  }

  public boolean allows(String client) {
    return buckets.getProxy(client, () -> quota).tryConsume(1);
  }

  public static void main(String[] arguments) {
    try (CachingProvider provider = Caching.getCachingProvider()) {
      RateLimiter limiter = new RateLimiter(provider.getCacheManager(), 1_000);
      long allowed =
          IntStream.range(0, 5_000).parallel().filter(request -> limiter.allows("client")).count();
      System.out.println(
          allowed + " of 5000 concurrent requests were allowed, with a quota of 1000");
    }
  }
}
