package dev.escapement.internal.jcache;

import dev.escapement.internal.TierProvider;
import dev.escapement.internal.store.RemoteStore;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.ServiceLoader;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Finds the remote tier of a manager's caches. Those with the same cluster share one client. */
final class Tiers {
  private record Cluster(String name, List<String> addresses, String namespace) {}

  private static final long SILENCE_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** When a cache last waited in vain for each tier. */
  private final Map<RemoteTier, Long> silent = new ConcurrentHashMap<>();

  private final Properties properties;
  private final Map<Cluster, RemoteTier> known = new HashMap<>();

  Tiers(Properties properties) {
    this.properties = properties;
  }

  /** Returns the tier of a cache, or says what it lacks. */
  RemoteTier of(String cacheName, RemoteOptions options) {
    return find(cacheName, options)
        .orElseThrow(
            () ->
                provider().isEmpty()
                    ? new CacheException(
                        "Cache "
                            + cacheName
                            + " uses the remote tier, which needs the dependency dev.escapement:escapement-hazelcast-l2")
                    : new IllegalArgumentException(
                        "Cache "
                            + cacheName
                            + ": remote needs addresses, or a HazelcastInstance in the manager's properties"));
  }

  synchronized Optional<RemoteTier> find(String cacheName, RemoteOptions options) {
    Cluster wanted = new Cluster(options.clusterName(), options.addresses(), options.namespace());
    return options
        .tier()
        .or(
            () ->
                Optional.ofNullable(
                    known.computeIfAbsent(wanted, cluster -> open(cacheName, cluster))));
  }

  /** An application with many caches waits once for a tier that is down, and not once for each. */
  void awaitConnected(RemoteTier tier, RemoteStore store, Duration wait) {
    Long since = silent.get(tier);
    if ((since == null || System.nanoTime() - since > SILENCE_NANOS)
        && !wait.isZero()
        && !store.awaitConnected(wait)) {
      silent.put(tier, System.nanoTime());
    }
  }

  private static Optional<TierProvider> provider() {
    return ServiceLoader.load(TierProvider.class, TierProvider.class.getClassLoader()).findFirst();
  }

  private @Nullable RemoteTier open(String cacheName, Cluster cluster) {
    TierProvider provider = provider().orElse(null);
    if (provider == null) {
      return null;
    }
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
    return cluster.addresses.isEmpty()
        ? null
        : provider.connect(cluster.name, cluster.addresses, cluster.namespace);
  }
}
