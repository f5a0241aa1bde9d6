package dev.escapement.events;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** An event on its way in, after all user code has run. */
final class IncomingEvent {
  final Instant time;
  final byte[] payload;

  /** One key for each index and string measure, or null where the event has none. */
  final @Nullable Key[] keys;

  /** One value for each measure. */
  final long[] measures;

  /** The hash of time and payload, or 0 if duplicates are allowed. */
  final int hash;

  IncomingEvent(
      Instant time, byte[] payload, @Nullable Key[] keys, long[] measures, boolean unique) {
    this.time = time;
    this.payload = payload;
    this.keys = keys;
    this.measures = measures;
    this.hash = unique ? Hashing.of(payload, time.getEpochSecond() << 30 | time.getNano()) : 0;
  }
}
