package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.Serializer;
import dev.escapement.SerializerFactory;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.hybrid.HybridFront;
import dev.escapement.internal.hybrid.HybridSettings;
import dev.escapement.internal.tiering.TierSettings;
import dev.escapement.tier.RemoteTier;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The options of a {@link HybridCache}. */
public final class HybridCacheBuilder {
  private final String name;
  private final Map<Type, Serializer<?>> serializers = new HashMap<>();
  private final List<SerializerFactory> factories = new ArrayList<>();
  private final Set<String> tierOptionsSet = new LinkedHashSet<>();
  private EntryOptions defaults = EntryOptions.defaults();
  private long maximumSize = 10_000;
  private int maximumKeyLength = 1024;
  private int maximumPayloadBytes = TierSettings.DEFAULT_MAXIMUM_VALUE_BYTES;
  private boolean measuresCopies;
  private @Nullable RemoteTier tier;
  private Duration maxStaleness = TierSettings.DEFAULT_MAX_STALENESS;
  private Duration timeout = TierSettings.DEFAULT_TIMEOUT;
  private Duration leaseTime = TierSettings.DEFAULT_LEASE_TIME;
  private Duration connectWait = TierSettings.DEFAULT_CONNECT_WAIT;
  private boolean serveThroughOutage;
  private int countedTags;
  private boolean management;
  private @Nullable QuantizedClock clock;

  HybridCacheBuilder(String name) {
    this.name = Checks.notEmpty("name", name);
  }

  /**
   * Sets what a call's options leave unset, and tags for every entry. The default expiry is 5
   * minutes.
   */
  public HybridCacheBuilder defaults(EntryOptions defaults) {
    this.defaults = requireNonNull(defaults, "defaults");
    return this;
  }

  /** Bounds the number of local copies. The default is 10,000. */
  public HybridCacheBuilder maximumSize(long maximumSize) {
    this.maximumSize = Checks.notNegative("maximumSize", maximumSize);
    return this;
  }

  /** Bounds the characters of a key or a tag. The default is 1,024. */
  public HybridCacheBuilder maximumKeyLength(int characters) {
    this.maximumKeyLength = Checks.positive("maximumKeyLength", characters);
    return this;
  }

  /**
   * Bounds a serialized value, uncompressed, to at most 1 GiB. The default is 1 MiB. A limit that
   * is set here also bounds a low estimate for a mutable value that is only copied.
   */
  public HybridCacheBuilder maximumPayloadBytes(long bytes) {
    this.maximumPayloadBytes = TierSettings.checkPayloadBytes(bytes);
    this.measuresCopies = true;
    return this;
  }

  /**
   * Sets the serializer of exactly one type. It wins over every factory. Without a remote tier, it
   * makes the copies of mutable values.
   */
  public <T> HybridCacheBuilder serializer(Class<T> type, Serializer<T> serializer) {
    serializers.put(requireNonNull(type, "type"), requireNonNull(serializer, "serializer"));
    return this;
  }

  /** Sets the serializer of exactly one generic type. It wins over every factory. */
  public <T> HybridCacheBuilder serializer(TypeRef<T> type, Serializer<T> serializer) {
    serializers.put(type.type(), requireNonNull(serializer, "serializer"));
    return this;
  }

  /**
   * Adds a factory of serializers. The last one added is asked first, and the built-in ones last.
   */
  public HybridCacheBuilder serializerFactory(SerializerFactory factory) {
    factories.add(0, requireNonNull(factory, "factory"));
    return this;
  }

  /** Shares entries, loads and invalidations with other nodes. */
  public HybridCacheBuilder remoteTier(RemoteTier tier) {
    this.tier = requireNonNull(tier, "tier");
    return this;
  }

  /** Sets the longest that this node may lag behind an invalidation. The default is 5 s. */
  public HybridCacheBuilder maxStaleness(Duration maxStaleness) {
    tierOptionsSet.add("maxStaleness");
    this.maxStaleness = Checks.positive("maxStaleness", maxStaleness);
    return this;
  }

  /** Keeps serving local copies while the tier is down, which lifts the bound on staleness. */
  public HybridCacheBuilder serveThroughOutage(boolean serve) {
    tierOptionsSet.add("serveThroughOutage");
    this.serveThroughOutage = serve;
    return this;
  }

  /** Sets the deadline of each call to the tier. The default is 1 s. */
  public HybridCacheBuilder remoteTimeout(Duration timeout) {
    tierOptionsSet.add("remoteTimeout");
    this.timeout = Checks.positive("remoteTimeout", timeout);
    return this;
  }

  /** Sets how long a node waits for another's load before it loads too. The default is 10 s. */
  public HybridCacheBuilder leaseTime(Duration leaseTime) {
    tierOptionsSet.add("leaseTime");
    this.leaseTime = Checks.positive("leaseTime", leaseTime);
    return this;
  }

  /**
   * Sets how long {@link #build} waits for the tier, before it starts as in an outage. The default
   * is 10 s.
   */
  public HybridCacheBuilder connectWait(Duration connectWait) {
    tierOptionsSet.add("connectWait");
    this.connectWait = Checks.notNegative("connectWait", connectWait);
    return this;
  }

  /**
   * Counts hits and loads for the first so many tags. This is off by default, since tags may hold
   * users' data.
   */
  public HybridCacheBuilder tagMetrics(int maximumTags) {
    this.countedTags = Checks.positive("maximumTags", maximumTags);
    return this;
  }

  /** Shows the statistics in JMX, as {@code dev.escapement:type=HybridCache,name=...}. */
  public HybridCacheBuilder management(boolean enabled) {
    this.management = enabled;
    return this;
  }

  /**
   * Sets the clock of lifetimes. The caller closes it, after the cache. Timeouts are always in real
   * time.
   */
  public HybridCacheBuilder clock(QuantizedClock clock) {
    this.clock = requireNonNull(clock, "clock");
    return this;
  }

  /** Builds a cache. */
  public HybridCache build() {
    return HybridFront.open(
        new HybridSettings(
            name,
            defaults,
            maximumSize,
            maximumKeyLength,
            Map.copyOf(serializers),
            List.copyOf(factories),
            tier,
            new TierSettings(
                maxStaleness, timeout, leaseTime, serveThroughOutage, maximumPayloadBytes),
            List.copyOf(tierOptionsSet),
            measuresCopies,
            connectWait,
            countedTags,
            management,
            clock));
  }
}
