package dev.escapement.internal.tiering;

import java.time.Duration;

/**
 * What a front decides about its use of a tier.
 *
 * @param timeout the deadline of one call
 * @param leaseTime how long a node waits for another's load before it loads too
 * @param maximumValueBytes the largest serialized value that is read, before and after compression
 */
public record TierSettings(
    Duration maxStaleness,
    Duration timeout,
    Duration leaseTime,
    boolean servesThroughOutage,
    int maximumValueBytes) {
  public static final Duration DEFAULT_MAX_STALENESS = Duration.ofSeconds(5);
  public static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(1);
  public static final Duration DEFAULT_LEASE_TIME = Duration.ofSeconds(10);
  public static final Duration DEFAULT_CONNECT_WAIT = Duration.ofSeconds(10);
  public static final int DEFAULT_MAXIMUM_VALUE_BYTES = 1 << 20;

  public static int checkPayloadBytes(long bytes) {
    if (bytes < 1 || bytes > 1 << 30) {
      throw new IllegalArgumentException(
          "maximumPayloadBytes must be from 1 to 1 GiB, but was " + bytes);
    }
    return (int) bytes;
  }
}
