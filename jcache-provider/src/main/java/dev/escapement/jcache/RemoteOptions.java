package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Checks;
import dev.escapement.internal.tiering.TierSettings;
import dev.escapement.tier.RemoteTier;
import java.io.Serializable;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a JCache cache uses the remote tier. Options are immutable. What they leave unset comes from
 * the configuration file, or else has the default that each method names.
 *
 * <p>The tier is the first of these that is given: {@link #withTier}, {@link #withUri}, a Hazelcast
 * or Redis client among the values of the manager's properties, or {@link #withAddresses}.
 */
public final class RemoteOptions implements Serializable {
  private static final long serialVersionUID = 1;
  private static final RemoteOptions DEFAULTS = new RemoteOptions(Map.of());

  @SuppressWarnings(
      "serial") // Only a user's own tier may not be serializable, and that fails clearly.
  private final Map<String, Object> values;

  private RemoteOptions(Map<String, Object> values) {
    this.values = Map.copyOf(values);
  }

  /** Returns options with nothing set. */
  public static RemoteOptions defaults() {
    return DEFAULTS;
  }

  /** Returns these options with a tier that the application has set up, namespace included. */
  public RemoteOptions withTier(RemoteTier tier) {
    return with("tier", tier);
  }

  /** Returns the tier, if set. */
  public Optional<RemoteTier> tier() {
    return get("tier");
  }

  /**
   * Returns these options with the kind of store: {@code hazelcast}, {@code redis}, or the name of
   * another {@link dev.escapement.tier.TierProvider}. By default, it is the one whose name begins
   * the URI, or else the only one on the class path, or else Hazelcast.
   */
  public RemoteOptions withStore(String store) {
    return with("store", Checks.notEmpty("store", store));
  }

  /** Returns the kind of store, if set. */
  public Optional<String> store() {
    return get("store");
  }

  /** Returns these options with where the store is, such as {@code redis://:secret@host:6379}. */
  public RemoteOptions withUri(String uri) {
    if (!Checks.notEmpty("uri", uri).contains("://")) {
      throw new IllegalArgumentException("uri must begin with a scheme, such as redis://");
    }
    return with("uri", uri);
  }

  /** Returns where the store is, if set. */
  public Optional<String> uri() {
    return get("uri");
  }

  /** Returns these options with the name of the Hazelcast cluster. The default is {@code dev}. */
  public RemoteOptions withClusterName(String clusterName) {
    return with("clusterName", Checks.notEmpty("clusterName", clusterName));
  }

  /** Returns the name of the cluster. */
  public String clusterName() {
    return this.<String>get("clusterName").orElse("dev");
  }

  /** Returns these options with the members to connect to, each as {@code host:port}. */
  public RemoteOptions withAddresses(String... addresses) {
    return with("addresses", Stream.of(addresses).map(Checks::address).toList());
  }

  /** Returns the members to connect to. */
  public List<String> addresses() {
    return this.<List<String>>get("addresses").orElse(List.of());
  }

  /**
   * Returns these options with the name under which applications share caches of equal names. The
   * default is {@code default}.
   */
  public RemoteOptions withNamespace(String namespace) {
    return with("namespace", Checks.notEmpty("namespace", namespace));
  }

  /** Returns the namespace. */
  public String namespace() {
    return this.<String>get("namespace").orElse("default");
  }

  /**
   * Returns these options with a bound on local copies. The default is the cache's own bound, or
   * else 10,000.
   */
  public RemoteOptions withLocalSize(long localSize) {
    return with("localSize", Checks.notNegative("localSize", localSize));
  }

  /** Returns the bound on local copies, if set. */
  public Optional<Long> localSize() {
    return get("localSize");
  }

  /** Returns these options with the longest life of a local copy. The default is 5 minutes. */
  public RemoteOptions withLocalExpiry(Duration localExpiry) {
    return with("localExpiry", Checks.notNegative("localExpiry", localExpiry));
  }

  /** Returns the longest life of a local copy. */
  public Duration localExpiry() {
    return this.<Duration>get("localExpiry").orElse(Duration.ofMinutes(5));
  }

  /**
   * Returns these options with the longest that a node may lag behind an invalidation. The default
   * is 5 s.
   */
  public RemoteOptions withMaxStaleness(Duration maxStaleness) {
    return with("maxStaleness", Checks.positive("maxStaleness", maxStaleness));
  }

  /** Returns the longest that a node may lag. */
  public Duration maxStaleness() {
    return this.<Duration>get("maxStaleness").orElse(TierSettings.DEFAULT_MAX_STALENESS);
  }

  /**
   * Returns these options with local copies served, or not, while the tier is down. The default is
   * not to, since it lifts the bound on staleness.
   */
  public RemoteOptions withServeThroughOutage(boolean serve) {
    return with("serveThroughOutage", serve);
  }

  /** Says whether local copies are served while the tier is down. */
  public boolean servesThroughOutage() {
    return this.<Boolean>get("serveThroughOutage").orElse(false);
  }

  /** Returns these options with the deadline of each call to the tier. The default is 1 s. */
  public RemoteOptions withTimeout(Duration timeout) {
    return with("timeout", Checks.positive("timeout", timeout));
  }

  /** Returns the deadline of each call to the tier. */
  public Duration timeout() {
    return this.<Duration>get("timeout").orElse(TierSettings.DEFAULT_TIMEOUT);
  }

  /**
   * Returns these options with how long a node waits for another's load before it loads too. The
   * default is 10 s.
   */
  public RemoteOptions withLeaseTime(Duration leaseTime) {
    return with("leaseTime", Checks.positive("leaseTime", leaseTime));
  }

  /** Returns how long a node waits for another's load. */
  public Duration leaseTime() {
    return this.<Duration>get("leaseTime").orElse(TierSettings.DEFAULT_LEASE_TIME);
  }

  /**
   * Returns these options with how long creating a cache waits for the tier, before it starts as in
   * an outage. The default is 10 s.
   */
  public RemoteOptions withConnectWait(Duration connectWait) {
    return with("connectWait", Checks.notNegative("connectWait", connectWait));
  }

  /** Returns how long creating a cache waits for the tier. */
  public Duration connectWait() {
    return this.<Duration>get("connectWait").orElse(TierSettings.DEFAULT_CONNECT_WAIT);
  }

  /**
   * Returns these options with the largest serialized value, of at most 1 GiB. The default is 1
   * MiB.
   */
  public RemoteOptions withMaximumPayloadBytes(long bytes) {
    return with("maximumPayloadBytes", TierSettings.checkPayloadBytes(bytes));
  }

  /** Returns the size of the largest serialized value. */
  public int maximumPayloadBytes() {
    return this.<Integer>get("maximumPayloadBytes")
        .orElse(TierSettings.DEFAULT_MAXIMUM_VALUE_BYTES);
  }

  /**
   * Returns these options with more classes that keys and values may hold.
   *
   * @param patterns class names, in which {@code *} stands for any text
   */
  public RemoteOptions withAllowedClasses(String... patterns) {
    return with(
        "allowedClasses",
        Stream.concat(
                allowedClasses().stream(),
                Stream.of(patterns).map(pattern -> Checks.notEmpty("allowedClasses", pattern)))
            .distinct()
            .toList());
  }

  /** Returns the classes that are allowed beyond the built-in ones. */
  public List<String> allowedClasses() {
    return this.<List<String>>get("allowedClasses").orElse(List.of());
  }

  /** Returns these options, with what they leave unset taken from others. */
  public RemoteOptions orElse(RemoteOptions others) {
    Map<String, Object> merged = new HashMap<>(others.values);
    merged.putAll(values);
    return new RemoteOptions(merged);
  }

  private RemoteOptions with(String option, Object value) {
    return new RemoteOptions(Map.of(option, requireNonNull(value, option))).orElse(this);
  }

  @SuppressWarnings("unchecked") // Each option has one setter, of one type.
  private <T> Optional<T> get(String option) {
    return Optional.ofNullable((T) values.get(option));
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
    Map<String, Object> shown = new TreeMap<>(values);
    uri().ifPresent(uri -> shown.put("uri", uri.substring(0, uri.indexOf("://")) + "://..."));
    return "RemoteOptions" + shown;
  }
}
