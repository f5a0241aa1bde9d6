package dev.escapement.benchmarks.events;

import java.nio.ByteBuffer;
import java.time.Instant;

/** The event of this benchmark. As one flat object, it is as small as an event object can be. */
record Payment(long epochNanos, long card, long merchant, long cents, long id) {
  static final int BYTES = 5 * Long.BYTES;

  Instant at() {
    return Instant.ofEpochSecond(0, epochNanos);
  }

  byte[] toBytes() {
    return ByteBuffer.allocate(BYTES)
        .putLong(epochNanos)
        .putLong(card)
        .putLong(merchant)
        .putLong(cents)
        .putLong(id)
        .array();
  }

  static Payment read(ByteBuffer bytes) {
    return new Payment(
        bytes.getLong(), bytes.getLong(), bytes.getLong(), bytes.getLong(), bytes.getLong());
  }
}
