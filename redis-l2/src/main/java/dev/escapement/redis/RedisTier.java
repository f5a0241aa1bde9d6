package dev.escapement.redis;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Checks;
import dev.escapement.redis.internal.CacheKeys;
import dev.escapement.redis.internal.ClientSource;
import dev.escapement.redis.internal.RedisLocation;
import dev.escapement.redis.internal.RedisStore;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierStore;
import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.RedisClient;
import io.lettuce.core.cluster.RedisClusterClient;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A stock Redis, 6.2 or later, as the remote tier: one server, a master under Sentinel, or a
 * cluster. A cache's keys begin with <code>escapement:{namespace:cache}</code>.
 *
 * <p>A tier is immutable. All caches on one client, or on one URI, share two connections to a
 * server, which are open while any of those caches is.
 *
 * <h2>Boot's settings</h2>
 *
 * <p>The starter takes Boot's {@code spring.data.redis.*} settings. With Spring Data Redis, it uses
 * the client of the {@code LettuceConnectionFactory}, and so also customizers and service
 * connections. Without, it reads {@code url}, {@code host}, {@code port}, {@code database}, {@code
 * username}, {@code password}, {@code client-name}, {@code timeout}, {@code connect-timeout},
 * {@code ssl.*}, {@code sentinel.*} and {@code cluster.nodes} itself, once any {@code
 * spring.data.redis.*} or {@code escapement.remote.store=redis} is set. With {@code
 * masterreplica.nodes}, it always reads the settings itself, and uses the first of those nodes that
 * is a master. {@code escapement.remote.uri} or {@code .addresses} wins over all.
 *
 * <h2>What Redis may lose</h2>
 *
 * <p>Every call is one Lua script, so a change and its log record are one atomic step. Before a
 * script shows an entry, it asks {@code INFO} for the server's replication id, which is new after a
 * restart or a promotion. A cache that was written under another id is empty.
 *
 * <ul>
 *   <li>A restart, even from a current snapshot or AOF - The cache starts empty
 *   <li>A failover, or a slot that moves to another shard - The cache starts empty. A node that
 *       wrote to the old master meanwhile empties the new one again as it arrives
 *   <li>A first replica attaches, or the last has been gone for {@code repl-backlog-ttl} - The
 *       same, since the id changes then too. {@code redis-cli --rdb} counts as a replica
 *   <li>{@code FLUSHALL} - The cache starts empty, and nodes drop their copies within {@code
 *       maxStaleness}
 *   <li>{@code SCRIPT FLUSH} - One more round trip for each script
 *   <li>Eviction under {@code maxmemory} - An evicted entry is a miss, and so are those of an
 *       evicted tag. Losing the log drops local copies, and losing the head empties the cache
 *   <li>{@code maxmemory} with {@code noeviction} - Puts throw, and remove the old value. Loads are
 *       not stored, and processors throw. Reads and removals go on, and it is no outage
 *   <li>A connection breaks during a write - The call fails. It is never sent twice
 * </ul>
 *
 * <p>Any LRU or LFU policy suits the tier. An entry that never expires has a lifetime of 1,000
 * years in Redis, so that {@code volatile-lru} can evict it too.
 *
 * <h2>Failover</h2>
 *
 * <p>Replicas are never read. A node asks the Sentinels, or the nodes of a cluster, one after the
 * other, and gives each a quarter of a second before it asks the next as well. It gives a new
 * connection at most 5 s, whatever the client's timeout is.
 *
 * <ul>
 *   <li>The master dies or freezes, even together with a Sentinel - Nodes are back within about 6 s
 *       of the promotion
 *   <li>A shard is down - Its caches have an outage, and try its address twice a second. The other
 *       shards keep their connections
 *   <li>The server closes a connection - A new one is made at once
 *   <li>No Sentinel answers for 4 s - An outage, since the master may have been deposed
 *   <li>The application shuts its client down before its caches - An outage, with no warning
 * </ul>
 *
 * <h2>Connections and scans</h2>
 *
 * <p>All caches of a client share two connections, and Lettuce's threads. Under Sentinel, a third
 * connection asks for the master five times a second, and once a second while no cache is used. On
 * a cluster, they share two for each shard in use, and one more asks for the masters while any call
 * fails. Those take the settings of a {@code RedisClusterClient}, but not its listeners.
 *
 * <p><b>On a cluster, each cache lies on one shard</b>, since a script's keys must share a hash
 * slot. Caches spread over the shards by name, so split one that outgrows a shard into several
 * names. While its slot is being moved, a cache has an outage. Signals of the log are published to
 * the whole cluster, but only one for each read of that log.
 *
 * <p>A cache that starts empty frees its old keys in the background. One node at a time does that,
 * with pauses, and any node that uses the cache later goes on where it has stopped.
 *
 * <p>Iteration, {@code removeAll}, {@code destroyCache} and the freeing of dead entries use {@code
 * SCAN}, which passes over all keys of the database, and the scanning node holds the cache's keys
 * in memory. Beside millions of foreign keys, use another database.
 */
public final class RedisTier implements RemoteTier {
  private static final String DEFAULT_NAMESPACE = "default";
  private static final int DEFAULT_LOG_CAPACITY = 10_000;

  private final ClientSource source;
  private final String namespace;
  private final int logCapacity;

  private RedisTier(ClientSource source, String namespace, int logCapacity) {
    this.source = source;
    this.namespace = Checks.notEmpty("namespace", namespace);
    this.logCapacity = Checks.positive("logCapacity", logCapacity);
  }

  private RedisTier(ClientSource source) {
    this(source, DEFAULT_NAMESPACE, DEFAULT_LOG_CAPACITY);
  }

  /**
   * Returns a tier on the application's own client, which Escapement never shuts down. The client
   * must have been created with the URI of a server or of its Sentinels.
   */
  public static RedisTier of(RedisClient client) {
    return new RedisTier(new ClientSource.Borrowed(requireNonNull(client, "client")));
  }

  /**
   * Returns a tier on the application's own client of a cluster, which Escapement never shuts down.
   * Each cache lies on one shard.
   */
  public static RedisTier of(RedisClusterClient client) {
    return new RedisTier(new ClientSource.Borrowed(requireNonNull(client, "client")));
  }

  /**
   * Returns a tier on a client that the application may replace, as Spring does when it restarts a
   * context. The supplier is asked for each new connection, on a thread that may block. While the
   * application has stopped its client, it should throw {@link
   * java.util.concurrent.CancellationException}: calls then fail with no warning in the log.
   */
  public static RedisTier ofCurrent(Supplier<? extends AbstractRedisClient> client) {
    return new RedisTier(new ClientSource.Supplied(requireNonNull(client, "client")));
  }

  /**
   * Returns a tier with a client of its own, which runs while any of its caches is open.
   *
   * @param uri such as {@code redis://user:password@host:6379/0}, {@code
   *     redis-sentinel://one:26379,two:26379#master} or {@code redis-cluster://one:6379,two:6379}.
   *     With {@code rediss} in place of {@code redis}, it uses TLS
   * @throws IllegalArgumentException if the URI is malformed
   */
  public static RedisTier connect(String uri) {
    RedisLocation location = RedisLocation.parse(Checks.notEmpty("uri", uri));
    return new RedisTier(
        location, DEFAULT_NAMESPACE, location.logCapacity().orElse(DEFAULT_LOG_CAPACITY));
  }

  /**
   * Returns a tier on the same connections whose caches share nothing with other namespaces. The
   * default is {@code default}.
   */
  public RedisTier withNamespace(String namespace) {
    return new RedisTier(source, namespace, logCapacity);
  }

  /**
   * Returns a tier on the same connections that keeps this many invalidations of each cache, for
   * nodes that lag. A record counts as one more for each 256 bytes. The default is 10,000.
   */
  public RedisTier withLogCapacity(int records) {
    return new RedisTier(source, namespace, records);
  }

  @Override
  public TierStore open(String cacheName) {
    return new RedisStore(
        source, new CacheKeys(namespace, Checks.notEmpty("cacheName", cacheName)), logCapacity);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RedisTier tier
        && source.equals(tier.source)
        && namespace.equals(tier.namespace)
        && logCapacity == tier.logCapacity;
  }

  @Override
  public int hashCode() {
    return Objects.hash(source, namespace, logCapacity);
  }

  /** Describes the tier, without any password. */
  @Override
  public String toString() {
    return "RedisTier[" + source + ", namespace=" + namespace + "]";
  }
}
