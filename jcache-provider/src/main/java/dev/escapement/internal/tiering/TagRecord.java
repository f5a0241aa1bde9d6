package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.StoredFrame.FormatException;
import java.nio.ByteBuffer;

/**
 * What a tag's slot holds. Its body is {@code | token: 8 | keptUntil: 8 |}.
 *
 * @param keptUntil when the slot's time to live ends, so that a node knows when to extend it
 */
record TagRecord(long token, long keptUntil) {
  ByteBuffer encode() {
    return StoredFrame.finish(
        StoredFrame.begin(StoredFrame.TAG, 2 * Long.BYTES).putLong(token).putLong(keptUntil));
  }

  static TagRecord decode(ByteBuffer bytes) throws FormatException {
    return StoredFrame.read(
        bytes,
        (kind, body) -> {
          StoredFrame.require(kind == StoredFrame.TAG, "it is not a tag record");
          return new TagRecord(body.getLong(), body.getLong());
        });
  }
}
