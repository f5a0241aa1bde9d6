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
