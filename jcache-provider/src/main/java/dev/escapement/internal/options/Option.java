package dev.escapement.internal.options;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.internal.Checks;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The options of a cache, each with its name in messages and files, its rule and its default. */
public enum Option {
  MAXIMUM_SIZE("maximumSize", Rule.COUNT),
  MAXIMUM_WEIGHT("maximumWeight", Rule.COUNT),
  MAXIMUM_MEMORY("maximumMemory", Rule.COUNT),
  WEIGHER("weigher", Rule.OBJECT),
  EVICTION("eviction", Rule.OBJECT, Eviction.ADAPTIVE),
  HIT_RATE_CURVE("hitRateCurve", Rule.OBJECT, false),
  EXPIRE_AFTER_WRITE("expireAfterWrite", Rule.DURATION),
  EXPIRE_AFTER_ACCESS("expireAfterAccess", Rule.DURATION),
  REFRESH_AFTER_WRITE("refreshAfterWrite", Rule.POSITIVE_DURATION),
  ENTRY_DEFAULTS("entryDefaults", Rule.OBJECT, EntryOptions.defaults()),
  TAGGER("tagger", Rule.OBJECT),
  REMOVAL_LISTENER("removalListener", Rule.OBJECT),
  COPIER("copier", Rule.OBJECT),
  KEY_COPIER("keyCopier", Rule.OBJECT),
  CLOCK("clock", Rule.OBJECT),
  EXECUTOR("executor", Rule.OBJECT),

  // How a cache uses the remote tier.
  TIER("tier", Rule.OBJECT),
  STORE("store", Rule.NAME),
  URI("uri", Rule.NAME),
  CLUSTER_NAME("clusterName", Rule.NAME, "dev"),
  ADDRESSES("addresses", Rule.OBJECT, List.of()),
  NAMESPACE("namespace", Rule.NAME, "default"),
  LOCAL_SIZE("localSize", Rule.COUNT),
  LOCAL_EXPIRY("localExpiry", Rule.DURATION, Duration.ofMinutes(5)),
  MAX_STALENESS("maxStaleness", Rule.POSITIVE_DURATION, Duration.ofSeconds(5)),
  SERVE_THROUGH_OUTAGE("serveThroughOutage", Rule.OBJECT, false),
  TIMEOUT("timeout", Rule.POSITIVE_DURATION, Duration.ofSeconds(1)),
  LEASE_TIME("leaseTime", Rule.POSITIVE_DURATION, Duration.ofSeconds(10)),
  CONNECT_WAIT("connectWait", Rule.DURATION, Duration.ofSeconds(10)),
  MAXIMUM_PAYLOAD_BYTES("maximumPayloadBytes", Rule.PAYLOAD_BYTES, 1L << 20),
  ALLOWED_CLASSES("allowedClasses", Rule.OBJECT, List.of());

  private enum Rule {
    OBJECT,
    COUNT,
    DURATION,
    POSITIVE_DURATION,
    NAME,
    PAYLOAD_BYTES
  }

  public final String key;
  private final Rule rule;

  @SuppressWarnings("ImmutableEnumChecker") // Every default is immutable.
  final @Nullable Object fallback;

  Option(String key, Rule rule) {
    this(key, rule, null);
  }

  Option(String key, Rule rule, @Nullable Object fallback) {
    this.key = key;
    this.rule = rule;
    this.fallback = fallback;
  }

  /** Throws if a value breaks this option's rule. */
  void check(Object value) {
    requireNonNull(value, key);
    switch (rule) {
      case OBJECT -> {}
      case COUNT -> Checks.notNegative(key, (Long) value);
      case DURATION -> Checks.notNegative(key, (Duration) value);
      case POSITIVE_DURATION -> Checks.positive(key, (Duration) value);
      case NAME -> Checks.notEmpty(key, (String) value);
      case PAYLOAD_BYTES -> {
        if ((Long) value < 1 || (Long) value > 1 << 30) {
          throw new IllegalArgumentException(key + " must be from 1 to 1 GiB, but was " + value);
        }
      }
    }
  }
}
