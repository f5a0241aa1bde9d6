package dev.escapement.internal.tiering;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.CRC32C;

/**
 * The envelope of everything in a tier. Numbers are big-endian; a text is its length and its UTF-8.
 *
 * <pre>
 * | 'E' 'S' | version: 1 | kind: 1 | body ... | CRC-32C of all before: 4 |
 * </pre>
 */
public final class StoredFrame {
  static final byte VALUE = 'V';
  static final byte LEASE = 'L';
  static final byte TAG = 'T';
  static final byte NOTICE = 'N';

  private static final short MAGIC = ('E' << 8) | 'S';
  private static final byte VERSION = 1;
  private static final int HEAD = 4;
  private static final int OVERHEAD = HEAD + Integer.BYTES;

  /** The upper two bytes of every id from release 0.3.0 on. */
  private static final long ID_PREFIX = ('E' << 8) | '3';

  private static final AtomicLong IDS =
      new AtomicLong((ID_PREFIX << 48) | (new SecureRandom().nextLong() >>> 17));

  /** Reads a body. */
  public interface Reader<T> {
    T read(byte kind, ByteBuffer body) throws FormatException;
  }

  /** Bytes that are not what this release writes. */
  public static final class FormatException extends Exception {
    private static final long serialVersionUID = 1L;

    FormatException(String message) {
      super(message, null, false, false);
    }
  }

  private StoredFrame() {}

  /** Returns a number that this JVM never repeats, and that no other is likely to draw. */
  static long uniqueId() {
    return IDS.incrementAndGet();
  }

  /** Says whether an id or a token was drawn by a release before 0.3.0. */
  static boolean isOfOlderRelease(long id) {
    return id >>> 48 != ID_PREFIX;
  }

  /** Returns a buffer that is ready for a body of exactly the given size. */
  public static ByteBuffer begin(byte kind, int bodySize) {
    return ByteBuffer.allocate(OVERHEAD + bodySize).putShort(MAGIC).put(VERSION).put(kind);
  }

  public static ByteBuffer finish(ByteBuffer frame) {
    return frame.putInt(checksum(frame.slice(0, frame.position()))).flip();
  }

  public static <T> T read(ByteBuffer bytes, Reader<T> reader) throws FormatException {
    ByteBuffer frame = bytes.slice();
    int size = frame.remaining();
    require(size >= OVERHEAD && frame.getShort(0) == MAGIC, "it is foreign data");
    if (frame.get(2) != VERSION) {
      throw new FormatException("its format version is " + frame.get(2) + ", not " + VERSION);
    }
    int end = size - Integer.BYTES;
    require(frame.getInt(end) == checksum(frame.slice(0, end)), "it is truncated or corrupt");
    ByteBuffer body = frame.slice(HEAD, size - OVERHEAD);
    try {
      T result = reader.read(frame.get(3), body);
      require(!body.hasRemaining(), "it has bytes after its end");
      return result;
    } catch (BufferUnderflowException cut) {
      throw new FormatException("it ends within a field");
    }
  }

  public static void require(boolean condition, String otherwise) throws FormatException {
    if (!condition) {
      throw new FormatException(otherwise);
    }
  }

  public static int sizeOf(String text) {
    return Integer.BYTES + text.getBytes(UTF_8).length;
  }

  public static ByteBuffer putText(ByteBuffer body, String text) {
    byte[] bytes = text.getBytes(UTF_8);
    return body.putInt(bytes.length).put(bytes);
  }

  public static String getText(ByteBuffer body) throws FormatException {
    byte[] bytes = new byte[getCount(body)];
    body.get(bytes);
    return new String(bytes, UTF_8);
  }

  /** Reads a length or a count, which cannot be more than the bytes that are left. */
  static int getCount(ByteBuffer body) throws FormatException {
    int count = body.getInt();
    require(count >= 0 && count <= body.remaining(), "a length in it passes its end");
    return count;
  }

  private static int checksum(ByteBuffer bytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes);
    return (int) crc.getValue();
  }
}
