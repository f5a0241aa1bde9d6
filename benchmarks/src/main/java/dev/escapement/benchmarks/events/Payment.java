package dev.escapement.benchmarks.events;

import dev.escapement.events.SerDes;
import java.nio.ByteBuffer;
import java.time.Instant;

/** The event of this benchmark. As one flat object, it is as small as an event object can be. */
record Payment(long epochNanos, long card, long merchant, long cents, long id) {
  static final int BYTES = 5 * Long.BYTES;
  static final SerDes<Payment> IN_PLACE = SerDes.inPlace(Payment::toBytes, Payment::read);

  Payment later(long nanos) {
    return new Payment(epochNanos + nanos, card, merchant, cents, id);
  }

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
