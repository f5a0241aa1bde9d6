package dev.escapement.hazelcast;

import static java.util.Objects.requireNonNull;

import com.hazelcast.core.HazelcastInstance;
import dev.escapement.hazelcast.internal.Connection;
import dev.escapement.hazelcast.internal.HazelcastStore;
import dev.escapement.internal.Checks;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierStore;
import java.util.stream.Stream;

/**
 * A stock Hazelcast cluster as the remote tier. The members need none of Escapement's classes. Each
 * cache has one map and one ringbuffer, named {@code escapement:<namespace>:<cache>}.
 */
public final class HazelcastTier implements RemoteTier {
  private static final String DEFAULT_NAMESPACE = "default";

  private final Connection connection;
  private final String namespace;

  private HazelcastTier(Connection connection, String namespace) {
    this.connection = connection;
    this.namespace = Checks.notEmpty("namespace", namespace);
  }

  /**
   * Returns a tier on the application's own client or member, which Escapement never shuts down.
   */
  public static HazelcastTier of(HazelcastInstance hazelcast) {
    return new HazelcastTier(
        Connection.borrowing(requireNonNull(hazelcast, "hazelcast")), DEFAULT_NAMESPACE);
  }

  /**
   * Returns a tier with a client of its own, which runs while any of its caches is open.
   *
   * @param addresses one or more members, each as {@code host:port}
   */
  public static HazelcastTier connect(String clusterName, String... addresses) {
    Checks.positive("the number of addresses", addresses.length);
    return new HazelcastTier(
        Connection.owning(
            Checks.notEmpty("clusterName", clusterName),
            Stream.of(addresses).map(Checks::address).toList()),
        DEFAULT_NAMESPACE);
  }

  /**
   * Returns a tier on the same connection whose caches share nothing with other namespaces. The
   * default is {@code default}.
   */
  public HazelcastTier withNamespace(String namespace) {
    return new HazelcastTier(connection, namespace);
  }

  @Override
  public TierStore open(String cacheName) {
    return new HazelcastStore(connection, namespace, Checks.notEmpty("cacheName", cacheName));
  }
}
