package dev.escapement.examples.velocity;

import dev.escapement.events.SerDes;
import java.nio.ByteBuffer;
import java.time.Instant;

/** One use of a card. */
record Payment(long id, Instant at, long card, int merchant, int cents) {
  static final SerDes<Payment> SERDES =
      SerDes.inPlace(
          payment ->
              ByteBuffer.allocate(32)
                  .putLong(payment.id)
                  .putLong(payment.at.toEpochMilli())
                  .putLong(payment.card)
                  .putInt(payment.merchant)
                  .putInt(payment.cents)
                  .array(),
          bytes ->
              new Payment(
                  bytes.getLong(),
                  Instant.ofEpochMilli(bytes.getLong()),
                  bytes.getLong(),
                  bytes.getInt(),
                  bytes.getInt()));
}
