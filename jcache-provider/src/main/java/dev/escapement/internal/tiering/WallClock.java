package dev.escapement.internal.tiering;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Saturating;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Converts between a cache's clock and the milliseconds since 1970 that payloads carry. */
public final class WallClock {
  private static final Duration LONGEST = Duration.ofMillis(Long.MAX_VALUE);

  private final ReferenceClock reference;

  public WallClock(ReferenceClock reference) {
    this.reference = reference;
  }

  public long now() {
    return toMillis(reference.now());
  }

  /**
   * Returns the expiry of a lifetime that begins now. It saturates at {@link StoredEntry#NEVER}.
   */
  public long after(Duration lifetime) {
    return lifetime.compareTo(LONGEST) >= 0
        ? StoredEntry.NEVER
        : Saturating.add(now(), lifetime.toMillis());
  }

  /** Returns the time of an offset, rounded down. */
  public long toMillis(long offset) {
    return offset == QuantizedClock.NEVER
        ? StoredEntry.NEVER
        : reference.toInstant(offset).toEpochMilli();
  }

  /** Returns the offset of a time. */
  public long toOffset(long millis) {
    return millis == StoredEntry.NEVER
        ? QuantizedClock.NEVER
        : reference.toOffset(Instant.ofEpochMilli(millis));
  }

  /**
   * Returns the offset at which a local copy of an entry must end. If the writer's clock is ahead,
   * that is still no more than the entry's whole lifetime from now.
   */
  public long deadlineOf(StoredEntry entry) {
    if (entry.expires() == StoredEntry.NEVER) {
      return QuantizedClock.NEVER;
    }
    Duration lifetime = Duration.ofMillis(entry.expires()).minusMillis(entry.created());
    return Math.min(
        toOffset(entry.expires()), Saturating.add(reference.now(), reference.toUnits(lifetime)));
  }

  /** Returns the time to live of a slot that is needed until a time. */
  @Nullable Duration timeToLive(long until) {
    return until == StoredEntry.NEVER
        ? null
        : Duration.ofMillis(Math.max(1, Saturating.add(until, -now())));
  }
}
