package dev.escapement.benchmarks.tier;

import dev.escapement.benchmarks.tier.CodecBenchmark.Order;
import dev.escapement.benchmarks.tier.Nodes.Product;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;

/** A Boot application whose annotated methods are cached in Redis. */
@EnableAutoConfiguration
@EnableCaching(proxyTargetClass = true)
public class RedisMethods {
  private long calls;

  /**
   * Starts it on the starter. It keeps ten local copies, so a pass over more keys reads each from
   * Redis.
   */
  static ConfigurableApplicationContext onStarter(String uri) {
    return application()
        .run(
            "--escapement.remote.uri=" + uri,
            "--escapement.remote.timeout=30s",
            "--escapement.remote.local-size=10",
            "--escapement.defaults.remote=true",
            "--escapement.defaults.expire-after-write=10m");
  }

  static ConfigurableApplicationContext on(CacheManager manager) {
    return application()
        .initializers(
            (GenericApplicationContext context) ->
                context.registerBean(CacheManager.class, () -> manager))
        .run();
  }

  private static SpringApplicationBuilder application() {
    return new SpringApplicationBuilder(RedisMethods.class)
        .web(WebApplicationType.NONE)
        .bannerMode(Banner.Mode.OFF);
  }

  @CachePut("products")
  Product putProduct(int id) {
    return Product.of(id);
  }

  @Cacheable("products")
  Product product(int id) {
    calls++;
    return Product.of(id);
  }

  @CachePut("orders")
  Order putOrder(int id) {
    return CodecBenchmark.order(id);
  }

  @Cacheable("orders")
  Order order(int id) {
    calls++;
    return CodecBenchmark.order(id);
  }

  void requireOnlyHits() {
    if (calls > 0) {
      throw new IllegalStateException(calls + " reads were no hits");
    }
  }
}
