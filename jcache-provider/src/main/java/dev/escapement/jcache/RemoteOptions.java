package dev.escapement.jcache;

import dev.escapement.Serializer;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.tier.RemoteTier;
import java.io.Serializable;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a cache uses the remote tier. Options are immutable. What they leave unset comes from the
 * configuration file, or else has the default that each method names.
 *
 * <p>The tier is the first of these that is given: {@link #withTier}, {@link #withUri}, a Hazelcast
 * or Redis client among the values of the manager's properties, or {@link #withAddresses}.
 *
 * <h2>Keys</h2>
 *
 * <p>Keys follow their {@code equals}, and need not be {@code Serializable}. They may hold strings,
 * numbers, enums, {@code java.time}, {@code Date}, {@code UUID}, {@code URI}, {@code Locale},
 * {@code Currency}, {@code Optional}, lists, sets, maps and allowed classes. A class is told apart
 * by the fields that its {@code equals} looks at, also {@code transient} ones, and may ignore
 * letter case, outer spaces or trailing zeros. An entry carries its key, so an unequal key never
 * gets its value.
 *
 * <p>Normalize a key first if its {@code equals} is lenient in another way, or takes objects of two
 * classes of yours for equal: such keys would be two entries. A key is refused if it does not equal
 * its own copy, or holds a collection with a comparator.
 */
public final class RemoteOptions implements Serializable {
  private static final long serialVersionUID = 1;
  private static final RemoteOptions DEFAULTS = new RemoteOptions(Options.NONE);

  final Options values;

  RemoteOptions(Options values) {
    this.values = values;
  }

  /** Returns options with nothing set. */
  public static RemoteOptions defaults() {
    return DEFAULTS;
  }

  /** Returns these options with a tier that the application has set up, namespace included. */
  public RemoteOptions withTier(RemoteTier tier) {
    return with(Option.TIER, tier);
  }

  /** Returns the tier, if set. */
  public Optional<RemoteTier> tier() {
    return values.find(Option.TIER);
  }

  /**
   * Returns these options with the kind of store: {@code hazelcast}, {@code redis}, or the name of
   * another {@link dev.escapement.tier.TierProvider}. By default, it is the one whose name begins
   * the URI, or else the only one on the class path, or else Hazelcast.
   */
  public RemoteOptions withStore(String store) {
    return with(Option.STORE, store);
  }

  /** Returns the kind of store, if set. */
  public Optional<String> store() {
    return values.find(Option.STORE);
  }

  /** Returns these options with where the store is, such as {@code redis://:secret@host:6379}. */
  public RemoteOptions withUri(String uri) {
    return with(Option.URI, uri);
  }

  /** Returns where the store is, if set. */
  public Optional<String> uri() {
    return values.find(Option.URI);
  }

  /** Returns these options with the name of the Hazelcast cluster. The default is {@code dev}. */
  public RemoteOptions withClusterName(String clusterName) {
    return with(Option.CLUSTER_NAME, clusterName);
  }

  /** Returns the name of the cluster. */
  public String clusterName() {
    return values.get(Option.CLUSTER_NAME);
  }

  /** Returns these options with the members to connect to, each as {@code host:port}. */
  public RemoteOptions withAddresses(String... addresses) {
    return with(Option.ADDRESSES, List.of(addresses));
  }

  /** Returns the members to connect to. */
  public List<String> addresses() {
    return values.get(Option.ADDRESSES);
  }

  /**
   * Returns these options with the name under which applications share caches of equal names. The
   * default is {@code default}.
   */
  public RemoteOptions withNamespace(String namespace) {
    return with(Option.NAMESPACE, namespace);
  }

  /** Returns the namespace. */
  public String namespace() {
    return values.get(Option.NAMESPACE);
  }

  /**
   * Returns these options with a bound on local copies. The default is the cache's own bound, or
   * else 10,000.
   */
  public RemoteOptions withLocalSize(long localSize) {
    return with(Option.LOCAL_SIZE, localSize);
  }

  /** Returns the bound on local copies, if set. */
  public Optional<Long> localSize() {
    return values.find(Option.LOCAL_SIZE);
  }

  /** Returns these options with the longest life of a local copy. The default is 5 minutes. */
  public RemoteOptions withLocalExpiry(Duration localExpiry) {
    return with(Option.LOCAL_EXPIRY, localExpiry);
  }

  /** Returns the longest life of a local copy. */
  public Duration localExpiry() {
    return values.get(Option.LOCAL_EXPIRY);
  }

  /**
   * Returns these options with the longest that a node may lag behind an invalidation. The default
   * is 5 s.
   */
  public RemoteOptions withMaxStaleness(Duration maxStaleness) {
    return with(Option.MAX_STALENESS, maxStaleness);
  }

  /** Returns the longest that a node may lag. */
  public Duration maxStaleness() {
    return values.get(Option.MAX_STALENESS);
  }

  /**
   * Returns these options with local copies served, or not, while the tier is down. The default is
   * not to, since it lifts the bound on staleness.
   */
  public RemoteOptions withServeThroughOutage(boolean serve) {
    return with(Option.SERVE_THROUGH_OUTAGE, serve);
  }

  /** Says whether local copies are served while the tier is down. */
  public boolean servesThroughOutage() {
    return values.get(Option.SERVE_THROUGH_OUTAGE);
  }

  /** Returns these options with the deadline of each call to the tier. The default is 1 s. */
  public RemoteOptions withTimeout(Duration timeout) {
    return with(Option.TIMEOUT, timeout);
  }

  /** Returns the deadline of each call to the tier. */
  public Duration timeout() {
    return values.get(Option.TIMEOUT);
  }

  /**
   * Returns these options with how long a node waits for another's load before it loads too. The
   * default is 10 s.
   */
  public RemoteOptions withLeaseTime(Duration leaseTime) {
    return with(Option.LEASE_TIME, leaseTime);
  }

  /** Returns how long a node waits for another's load. */
  public Duration leaseTime() {
    return values.get(Option.LEASE_TIME);
  }

  /**
   * Returns these options with how long creating a cache waits for the tier, before it starts as in
   * an outage. The default is 10 s.
   */
  public RemoteOptions withConnectWait(Duration connectWait) {
    return with(Option.CONNECT_WAIT, connectWait);
  }

  /** Returns how long creating a cache waits for the tier. */
  public Duration connectWait() {
    return values.get(Option.CONNECT_WAIT);
  }

  /**
   * Returns these options with the largest serialized value, of at most 1 GiB. The default is 1
   * MiB.
   */
  public RemoteOptions withMaximumPayloadBytes(long bytes) {
    return with(Option.MAXIMUM_PAYLOAD_BYTES, bytes);
  }

  /** Returns the size of the largest serialized value. */
  public int maximumPayloadBytes() {
    return values.<Long>get(Option.MAXIMUM_PAYLOAD_BYTES).intValue();
  }

  /**
   * Returns these options with more classes that keys and values may hold.
   *
   * @param patterns class names, in which {@code *} stands for any text. An exact name also allows
   *     the declared types of its class's fields
   */
  public RemoteOptions withAllowedClasses(String... patterns) {
    return with(
        Option.ALLOWED_CLASSES,
        Stream.concat(allowedClasses().stream(), Stream.of(patterns)).distinct().toList());
  }

  /** Returns the classes that are allowed beyond the built-in ones. */
  public List<String> allowedClasses() {
    return values.get(Option.ALLOWED_CLASSES);
  }

  /**
   * Returns these options with a serializer that writes and reads values, in place of the built-in
   * format. It alone decides what is kept, and which bytes are safe to read.
   */
  public RemoteOptions withSerializer(Serializer<?> serializer) {
    return with(Option.SERIALIZER, serializer);
  }

  /** Returns the serializer of values, if set. */
  public Optional<Serializer<?>> serializer() {
    return values.find(Option.SERIALIZER);
  }

  /** Returns these options, with what they leave unset taken from others. */
  public RemoteOptions orElse(RemoteOptions others) {
    return new RemoteOptions(values.orElse(others.values));
  }

  /** Returns a copy of the options that are set, by their names in the configuration file. */
  public Map<String, Object> toMap() {
    return values.byKey();
  }

  private RemoteOptions with(Option option, Object value) {
    return new RemoteOptions(values.with(option, value));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RemoteOptions that && values.equals(that.values);
  }

  @Override
  public int hashCode() {
    return values.hashCode();
  }

  @Override
  public String toString() {
    Map<String, Object> shown = toMap();
    uri().ifPresent(uri -> shown.put("uri", uri.substring(0, uri.indexOf("://")) + "://..."));
    return "RemoteOptions" + shown;
  }
}
