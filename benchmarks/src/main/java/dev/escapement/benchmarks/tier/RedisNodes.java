package dev.escapement.benchmarks.tier;

import dev.escapement.EntryOptions;
import dev.escapement.benchmarks.tier.Nodes.Product;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.redis.RedisTier;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import io.lettuce.core.RedisClient;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import javax.cache.Cache;
import javax.cache.spi.CachingProvider;
import org.redisson.Redisson;
import org.redisson.api.RedissonClient;
import org.redisson.api.options.LocalCachedMapOptions;
import org.redisson.config.Config;
import org.springframework.data.redis.cache.RedisCacheConfiguration;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** A Redis on 127.0.0.1, and caches that each have a client of their own, with its defaults. */
final class RedisNodes implements AutoCloseable {
  private static final Duration PATIENT = Duration.ofSeconds(30);
  private static final Duration LIFETIME = Duration.ofMinutes(10);

  final RedisServer server = new RedisServer();
  private final Deque<Runnable> closers = new ArrayDeque<>();

  RedisClient client() {
    RedisClient client = RedisClient.create(server.uri());
    closers.push(client::shutdown);
    return client;
  }

  HybridCache hybrid() {
    HybridCache cache =
        HybridCache.builder("hybrid")
            .remoteTier(RedisTier.of(client()))
            .remoteTimeout(PATIENT)
            .defaults(EntryOptions.expiringAfter(LIFETIME))
            .build();
    closers.push(cache::close);
    return cache;
  }

  Cache<String, Product> jcache() {
    RemoteOptions remote = RemoteOptions.defaults().withTier(RedisTier.of(client()));
    CachingProvider provider = new EscapementCachingProvider();
    closers.push(provider::close);
    return provider
        .getCacheManager()
        .createCache(
            "standard",
            new EscapementConfiguration<String, Product>()
                .setTypes(String.class, Product.class)
                .setExpireAfterWrite(LIFETIME)
                .setRemote(remote.withTimeout(PATIENT)));
  }

  /**
   * Returns Redisson's local cached map.
   *
   * @param tuned whether it has no bound or lifetime, and does not encode keys, which is its
   *     fastest. Otherwise it has the bound and the lifetime of our caches
   */
  Map<String, Product> redisson(boolean tuned) {
    Config config = new Config();
    config.useSingleServer().setAddress(server.uri());
    RedissonClient redisson = Redisson.create(config);
    closers.push(redisson::shutdown);
    LocalCachedMapOptions<String, Product> options = LocalCachedMapOptions.name("redisson");
    return redisson.getLocalCachedMap(
        tuned
            ? options.useObjectAsCacheKey(true)
            : options
                .evictionPolicy(LocalCachedMapOptions.EvictionPolicy.LRU)
                .cacheSize(10_000)
                .timeToLive(LIFETIME));
  }

  /** Its writes wait for their answer, as ours do. */
  RedisCacheManager spring() {
    LettuceConnectionFactory factory = new LettuceConnectionFactory(Loopback.HOST, server.port);
    factory.start();
    closers.push(factory::destroy);
    return RedisCacheManager.builder(
            RedisCacheWriter.create(factory, writer -> writer.immediateWrites()))
        .cacheDefaults(RedisCacheConfiguration.defaultCacheConfig().entryTtl(LIFETIME))
        .build();
  }

  @Override
  public void close() {
    closers.forEach(Runnable::run);
    server.close();
  }
}
