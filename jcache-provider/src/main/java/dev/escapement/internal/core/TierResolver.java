package dev.escapement.internal.core;

import dev.escapement.internal.Checks;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierProvider;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.ServiceLoader;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Finds the remote tier of a manager's caches. Those with the same cluster share one client. */
public final class TierResolver {
  private static final String USUAL_STORE = "hazelcast";

  private record Cluster(
      Optional<String> store, TierProvider.Location location, String namespace) {}

  private final Properties properties;
  private final Map<Cluster, RemoteTier> known = new HashMap<>();

  public TierResolver(Properties properties) {
    this.properties = properties;
  }

  /** Returns the tier of a cache, or says what it lacks. */
  public RemoteTier of(String cacheName, Options options) {
    return find(cacheName, options).orElseThrow(() -> lack(cacheName, clusterOf(options)));
  }

  private static RuntimeException lack(String cacheName, Cluster cluster) {
    if (!providers(cluster).isEmpty()) {
      return new IllegalArgumentException(
          "Cache "
              + cacheName
              + ": remote needs addresses, or a HazelcastInstance in the manager's properties;"
              + " for Redis, a uri, or a RedisClient there");
    }
    String needed =
        cluster
            .store
            .map(
                store ->
                    store.equals(USUAL_STORE) || store.equals("redis")
                        ? "the dependency dev.escapement:escapement-" + store + "-l2"
                        : "a TierProvider named " + store)
            .orElse("the dependency dev.escapement:escapement-hazelcast-l2 or escapement-redis-l2");
    return new CacheException(
        "Cache " + cacheName + " uses the remote tier, which needs " + needed);
  }

  public synchronized Optional<RemoteTier> find(String cacheName, Options options) {
    return options
        .<RemoteTier>find(Option.TIER)
        .or(
            () ->
                Optional.ofNullable(
                    known.computeIfAbsent(
                        clusterOf(options), cluster -> open(cacheName, cluster))));
  }

  private static Cluster clusterOf(Options options) {
    Optional<String> scheme =
        options.<String>find(Option.URI).map(uri -> uri.substring(0, uri.indexOf("://")));
    return new Cluster(
        options
            .<String>find(Option.STORE)
            .or(() -> scheme.map(name -> name.startsWith("redis") ? "redis" : name)),
        new TierProvider.Location(
            options.<String>find(Option.URI).orElse(null),
            options.get(Option.ADDRESSES),
            options.get(Option.CLUSTER_NAME)),
        options.get(Option.NAMESPACE));
  }

  /** Returns the providers that may serve a cluster, the usual one first. */
  private static List<TierProvider> providers(Cluster cluster) {
    return ServiceLoader.load(TierProvider.class, TierProvider.class.getClassLoader()).stream()
        .map(ServiceLoader.Provider::get)
        .filter(provider -> cluster.store.map(provider.name()::equals).orElse(true))
        .sorted(Comparator.comparing(provider -> !provider.name().equals(USUAL_STORE)))
        .toList();
  }

  private @Nullable RemoteTier open(String cacheName, Cluster cluster) {
    List<TierProvider> providers = providers(cluster);
    for (TierProvider provider :
        cluster.location.uri() == null ? providers : List.<TierProvider>of()) {
      List<RemoteTier> given =
          properties.values().stream()
              .distinct()
              .flatMap(value -> provider.ofClient(value, cluster.namespace).stream())
              .toList();
      Checks.refuseIf(
          given.size() > 1,
          cacheName,
          "the manager's properties hold more than one "
              + (provider.name().equals(USUAL_STORE)
                  ? "HazelcastInstance"
                  : "client of " + provider.name()));
      if (!given.isEmpty()) {
        return given.get(0);
      }
    }
    boolean located = cluster.location.uri() != null || !cluster.location.addresses().isEmpty();
    return providers.isEmpty() || !located
        ? null
        : providers.get(0).connect(cluster.location, cluster.namespace);
  }
}
