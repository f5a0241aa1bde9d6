package dev.escapement.range.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * A record in a range cache's log. Later releases must read it. A text is a length of 4 bytes and
 * UTF-8.
 *
 * <pre>
 * | 'E' 'S' | version: 1 | 'R' | id: 8 | writer: 8 | scope: 1 | first index: 8 | last index: 8 |
 * | domain: text | key: text | CRC-32C of all before: 4 |
 * </pre>
 */
record InvalidationRecord(long id, long writer, Scope scope, Span span, String domain, String key) {
  /** What is invalidated. The ordinals are stored. */
  enum Scope {
    /** The record marks a reader's place. */
    NOTHING,
    RANGE,
    ALL
  }

  private static final int HEADER = 'E' << 24 | 'S' << 16 | 1 << 8 | 'R';
  private static final int FIXED_BYTES = 4 * Integer.BYTES + 4 * Long.BYTES + 1;

  @SuppressWarnings("EnumOrdinal")
  ByteBuffer encode() {
    byte[] domainBytes = domain.getBytes(UTF_8);
    byte[] keyBytes = key.getBytes(UTF_8);
    ByteBuffer out = ByteBuffer.allocate(FIXED_BYTES + domainBytes.length + keyBytes.length);
    out.putInt(HEADER).putLong(id).putLong(writer).put((byte) scope.ordinal());
    out.putLong(span.first()).putLong(span.last());
    out.putInt(domainBytes.length).put(domainBytes).putInt(keyBytes.length).put(keyBytes);
    return out.putInt(checksum(out.slice(0, out.position()))).flip();
  }

  /** Returns null for anything but a well-formed record. */
  @SuppressWarnings("EnumOrdinal")
  static @Nullable InvalidationRecord decode(ByteBuffer bytes) {
    ByteBuffer in = bytes.slice();
    int body = in.limit() - Integer.BYTES;
    if (in.limit() < FIXED_BYTES
        || in.getInt(body) != checksum(in.slice(0, body))
        || in.getInt() != HEADER) {
      return null;
    }
    try {
      InvalidationRecord record =
          new InvalidationRecord(
              in.getLong(),
              in.getLong(),
              Scope.values()[in.get()],
              new Span(in.getLong(), in.getLong()),
              text(in),
              text(in));
      return in.position() == body && record.span.first() <= record.span.last() ? record : null;
    } catch (IndexOutOfBoundsException | BufferUnderflowException malformed) {
      return null;
    }
  }

  private static String text(ByteBuffer in) {
    int length = in.getInt();
    String text = UTF_8.decode(in.slice(in.position(), length)).toString();
    in.position(in.position() + length);
    return text;
  }

  private static int checksum(ByteBuffer bytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes);
    return (int) crc.getValue();
  }
}
