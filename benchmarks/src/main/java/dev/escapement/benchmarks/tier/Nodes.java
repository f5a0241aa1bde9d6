package dev.escapement.benchmarks.tier;

import com.hazelcast.config.InMemoryFormat;
import com.hazelcast.config.NearCacheConfig;
import com.hazelcast.map.IMap;
import dev.escapement.EntryOptions;
import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.support.Loopback;
import dev.escapement.support.Member;
import java.io.Serializable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** A member on 127.0.0.1, and caches that each have a client of their own. */
final class Nodes implements AutoCloseable {
  record Product(int id, String name, long cents, boolean available) implements Serializable {
    static Product of(int id) {
      return new Product(id, "Product " + id, 100L * id, true);
    }
  }

  private static final Duration PATIENT = Duration.ofSeconds(30);

  final Member member;
  private final List<HybridCache> caches = new ArrayList<>();

  Nodes(boolean batchesInvalidations) {
    int port = Loopback.freePort();
    member =
        new Member(
            port,
            port,
            config ->
                config.setProperty(
                    "hazelcast.map.invalidation.batch.enabled", "" + batchesInvalidations));
  }

  HybridCache hybrid() {
    HybridCache cache =
        HybridCache.builder("products")
            .remoteTier(HazelcastTier.of(member.client()))
            .remoteTimeout(PATIENT)
            .defaults(EntryOptions.expiringAfter(Duration.ofMinutes(10)))
            .build();
    caches.add(cache);
    return cache;
  }

  /** A Near Cache of objects, which is its fastest format. */
  IMap<String, Product> nearCache() {
    return member
        .client(
            config ->
                config.addNearCacheConfig(
                    new NearCacheConfig("near")
                        .setInMemoryFormat(InMemoryFormat.OBJECT)
                        .setTimeToLiveSeconds(600)))
        .getMap("near");
  }

  @Override
  public void close() {
    caches.forEach(HybridCache::close);
    member.close();
  }
}
