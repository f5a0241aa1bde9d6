package dev.escapement.hazelcast;

import static java.util.Objects.requireNonNull;

import com.hazelcast.core.HazelcastInstance;
import dev.escapement.hazelcast.internal.HazelcastStore;
import dev.escapement.hazelcast.internal.SharedClient;
import dev.escapement.internal.Checks;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierStore;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A stock Hazelcast cluster, 5.4.0 or later, as the remote tier. The members need none of
 * Escapement's classes. Each cache has one map and one ringbuffer, named {@code
 * escapement:<namespace>:<cache>}.
 *
 * <h2>A member that comes back</h2>
 *
 * <p>A member that was paused past its heartbeat, or cut off, joins again and merges its old slots
 * into the cluster. Its address is then the same and its id is new. The nodes keep each address's
 * id in {@code escapement:members}, and so notice that.
 *
 * <ul>
 *   <li>A member joins on a new address, leaves or dies - The caches keep their entries
 *   <li>A member joins on an address that has had one, by a merge or a restart - Every cache starts
 *       empty, also one that no node has open
 *   <li>A node's client goes over to members of which it knew none - The same
 *   <li>A client takes its partition table from a member that was dropped - Calls for that member's
 *       partitions fail, until the cluster sends its table again
 * </ul>
 *
 * <h2>Calls and threads</h2>
 *
 * <p>Hazelcast has no atomic batch, so a write takes more round trips than on Redis. Its
 * conditional writes block, so a batch takes a thread for each key, up to a limit. Such threads end
 * after 5 idle seconds. Giving a loaded entry its time to live takes two more calls, which no
 * caller waits for.
 *
 * <p>On one or two cores the JVM has no common {@code ForkJoinPool} to speak of, and Hazelcast then
 * starts a thread for each asynchronous call. There Escapement hands all calls but the reads of the
 * log to its own threads. To avoid both, start the JVM with {@code
 * -Djava.util.concurrent.ForkJoinPool.common.parallelism=2}. The figures are without that.
 */
public final class HazelcastTier implements RemoteTier {
  private static final String DEFAULT_NAMESPACE = "default";

  private final SharedClient connection;
  private final String namespace;

  private HazelcastTier(SharedClient connection, String namespace) {
    this.connection = connection;
    this.namespace = Checks.notEmpty("namespace", namespace);
  }

  /**
   * Returns a tier on the application's own client or member, which Escapement never shuts down.
   */
  public static HazelcastTier of(HazelcastInstance hazelcast) {
    return new HazelcastTier(
        SharedClient.borrowing(requireNonNull(hazelcast, "hazelcast")), DEFAULT_NAMESPACE);
  }

  /**
   * Returns a tier with a client of its own, which runs while any of its caches is open.
   *
   * @param addresses one or more members, each as {@code host:port}
   */
  public static HazelcastTier connect(String clusterName, String... addresses) {
    Checks.positive("the number of addresses", addresses.length);
    return new HazelcastTier(
        SharedClient.owning(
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

  /** Tiers are equal if they have the same namespace, and the same instance or addresses. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof HazelcastTier tier
        && namespace.equals(tier.namespace)
        && connection.target().equals(tier.connection.target());
  }

  @Override
  public int hashCode() {
    return Objects.hash(namespace, connection.target());
  }
}
