package dev.escapement.internal.jcache;

import dev.escapement.internal.TierProvider;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.tier.RemoteTier;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.ServiceLoader;
import javax.cache.CacheException;

/** Finds the remote tier of a manager's caches. Those with the same cluster share one client. */
final class Tiers {
  private record Cluster(String name, List<String> addresses, String namespace) {}

  private final Properties properties;
  private final Map<Cluster, RemoteTier> known = new HashMap<>();

  Tiers(Properties properties) {
    this.properties = properties;
  }

  synchronized RemoteTier of(String cacheName, RemoteOptions options) {
    return options
        .tier()
        .orElseGet(
            () ->
                known.computeIfAbsent(
                    new Cluster(options.clusterName(), options.addresses(), options.namespace()),
                    cluster -> find(cacheName, cluster)));
  }

  private RemoteTier find(String cacheName, Cluster cluster) {
    TierProvider provider =
        ServiceLoader.load(TierProvider.class, TierProvider.class.getClassLoader())
            .findFirst()
            .orElseThrow(
                () ->
                    new CacheException(
                        "Cache "
                            + cacheName
                            + " uses the remote tier, which needs the dependency dev.escapement:escapement-hazelcast-l2"));
    List<RemoteTier> given =
        properties.values().stream()
            .distinct()
            .flatMap(value -> provider.ofInstance(value, cluster.namespace).stream())
            .toList();
    Configurations.refuseIf(
        given.size() > 1,
        cacheName,
        "the manager's properties hold more than one HazelcastInstance");
    if (!given.isEmpty()) {
      return given.get(0);
    }
    Configurations.refuseIf(
        cluster.addresses.isEmpty(),
        cacheName,
        "remote needs addresses, or a HazelcastInstance in the manager's properties");
    return provider.connect(cluster.name, cluster.addresses, cluster.namespace);
  }
}
