package dev.escapement.redis.internal.spi;

import dev.escapement.redis.RedisTier;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierProvider;
import io.lettuce.core.RedisClient;
import io.lettuce.core.cluster.RedisClusterClient;
import java.util.List;
import java.util.Optional;

/** Makes the tiers that a JCache manager's configuration asks for. */
public final class RedisProvider implements TierProvider {
  @Override
  public String name() {
    return "redis";
  }

  @Override
  public Optional<RemoteTier> ofClient(Object candidate, String namespace) {
    if (candidate instanceof RedisTier tier) {
      return Optional.of(tier.withNamespace(namespace));
    }
    if (candidate instanceof RedisClient client) {
      return Optional.of(RedisTier.of(client).withNamespace(namespace));
    }
    return candidate instanceof RedisClusterClient cluster
        ? Optional.of(RedisTier.of(cluster).withNamespace(namespace))
        : Optional.empty();
  }

  @Override
  public RemoteTier connect(Location location, String namespace) {
    String uri = location.uri();
    return RedisTier.connect(uri == null ? uriOf(location.addresses()) : uri)
        .withNamespace(namespace);
  }

  private static String uriOf(List<String> addresses) {
    return (addresses.size() == 1 ? "redis://" : "redis-cluster://") + String.join(",", addresses);
  }
}
