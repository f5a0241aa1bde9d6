package dev.escapement.internal.tiering;

import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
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
  public static TierSettings of(Options options) {
    return new TierSettings(
        options.get(Option.MAX_STALENESS),
        options.get(Option.TIMEOUT),
        options.get(Option.LEASE_TIME),
        options.get(Option.SERVE_THROUGH_OUTAGE),
        options.<Long>get(Option.MAXIMUM_PAYLOAD_BYTES).intValue());
  }
}
