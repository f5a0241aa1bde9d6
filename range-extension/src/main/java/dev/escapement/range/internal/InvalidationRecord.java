package dev.escapement.range.internal;

import dev.escapement.internal.tiering.StoredFrame;
import dev.escapement.internal.tiering.StoredFrame.FormatException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A record in a range cache's log. Later releases must read it. A text is a length of 4 bytes and
 * UTF-8.
 *
 * <pre>
 * | 'E' 'S' | version: 1 | 'R' | id: 8 | writer: 8 | scope: 1 | first index: 8 | last index: 8 |
 * | domain: text | key: text | CRC-32C of all before: 4 |
 * </pre>
 *
 * <p>A range cache with a {@code remoteTier} uses the log of the store {@code ranges:<name>}.
 *
 * <p>Scope 0 marks a reader's place, 1 is a range of one series, and 2 is a range of all series.
 * Before 0.3.0, scope 2 drops everything. A key is {@code s}, {@code i}, {@code l} or {@code u} as
 * in {@code KeyCodec}, or {@code x} and the text from {@code keysAsText}. It is empty for a cache
 * without keys. A tenant puts {@code t<length>:<tenant>} before it.
 */
record InvalidationRecord(long id, long writer, Scope scope, Span span, String domain, String key) {
  /** What is invalidated. The ordinals are stored. */
  enum Scope {
    /** The record marks a reader's place. */
    NOTHING,
    RANGE,
    /** The span of all series. Before 0.3.0, everything. */
    ALL
  }

  private static final byte KIND = 'R';
  private static final int FIXED_BYTES = 4 * Long.BYTES + 1;

  @SuppressWarnings("EnumOrdinal")
  ByteBuffer encode() {
    ByteBuffer out =
        StoredFrame.begin(KIND, FIXED_BYTES + StoredFrame.sizeOf(domain) + StoredFrame.sizeOf(key));
    out.putLong(id).putLong(writer).put((byte) scope.ordinal());
    out.putLong(span.first()).putLong(span.last());
    return StoredFrame.finish(StoredFrame.putText(StoredFrame.putText(out, domain), key));
  }

  /** Returns null for anything but a well-formed record. */
  static @Nullable InvalidationRecord decode(ByteBuffer bytes) {
    try {
      return StoredFrame.read(bytes, InvalidationRecord::read);
    } catch (FormatException malformed) {
      return null;
    }
  }

  @SuppressWarnings("EnumOrdinal")
  private static InvalidationRecord read(byte kind, ByteBuffer in) throws FormatException {
    long id = in.getLong();
    long writer = in.getLong();
    int scope = Byte.toUnsignedInt(in.get());
    Span span = new Span(in.getLong(), in.getLong());
    StoredFrame.require(
        kind == KIND && scope < Scope.values().length && span.first() <= span.last(),
        "it is no invalidation of a range");
    return new InvalidationRecord(
        id, writer, Scope.values()[scope], span, StoredFrame.getText(in), StoredFrame.getText(in));
  }
}
