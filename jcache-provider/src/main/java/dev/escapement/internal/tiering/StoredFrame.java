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
 *
 * <h2>Stored format: slots, version 1</h2>
 *
 * <p>Numbers are big-endian, and sizes below are in bytes. A text is a 4-byte length and UTF-8.
 * Times are milliseconds since 1970 on the writer's clock, and the largest {@code long} means
 * never.
 *
 * <ul>
 *   <li>{@code k:<key>} - The entry, or the lease of the node that is making it
 *   <li>{@code t:<tag>} - The tag's token. {@code t:} alone is the token of the whole cache
 *   <li>{@code r:<key>}, {@code w:<key>} - The lease of a refresh, and the lock of a write-through
 *   <li>{@code d:} - As a tag, with the token 1 if no entry depends on this cache's, and 2 if some
 *       may. Any other is a passing claim
 *   <li>{@code p:} - As a tag: the cache's token at the last scan for dead entries, kept for a day
 *   <li>{@code probe:<random>} - On Hazelcast, one byte for a moment, as a node checks the map's
 *       format
 * </ul>
 *
 * <p>On Hazelcast, the map {@code escapement:members} has a string under {@code list}: the time at
 * which a member last came back, or 0, and then a line with the address and the id of each member
 * that was seen, up to 1,000. Under the name of a cache's map, it has the last such time for which
 * that cache was emptied. For ten minutes after that time, removing a tag writes a new token in
 * place of deleting its slot.
 *
 * <p>Every slot has one envelope. Bytes that break any rule here are logged and counted, and are a
 * miss. An expired entry is a miss too, and is logged only for debugging.
 *
 * <pre>
 * | 'E' 'S' | version: 1 | kind: 1 | body ... | CRC-32C of all before: 4 |
 * </pre>
 *
 * <h2>Stored format: Entry (kind {@code V}) and lease (kind {@code L})</h2>
 *
 * <pre>
 * | id: 8 | created: 8 | expires: 8 | key: text | tag count: 4 | (tag: text, token: 8) ... |
 * | flags: 1 | value length: 4 | stored length: 4 | stored bytes ... | shared token: 8 ... |
 * </pre>
 *
 * <p>The id makes every write unique, for compare-and-set. Flags are 0 for plain bytes, 1 for zlib
 * and 2 for null. They are 4 more if reads extend the lifetime of a {@code HybridCache} entry;
 * earlier releases take such an entry for a miss. A loader's lease has the value null, and a
 * processor's an empty one. A lease with the flag 4 only guards a write, and a loader replaces it
 * without waiting. The tags always include the empty one. An entry is valid while each of its
 * tokens equals that in the tag's slot. Removing a tag deletes its slot, so no clock decides it.
 *
 * <p>The flag 8 is added to an entry that has tags besides the empty one. It then ends with a
 * shared token for each of its tags, in their order, and is valid only while those equal the tokens
 * in the namespace too. On a store that is not atomic, a write first fills an empty slot with a
 * lease whose token is 0, and then replaces that.
 *
 * <p>From release 0.3.0 on, ids, tokens and writers begin with {@code E3} in ASCII.
 *
 * <h2>Stored format: Tag (kind {@code T}) and log record (kind {@code N})</h2>
 *
 * <pre>
 * | token: 8 | kept until: 8 |
 *
 * | id: 8 | writer: 8 | key count: 4 | key: text ... | tag count: 4 | tag: text ... |
 * </pre>
 *
 * <p>A tag's slot outlives the entries that need it. For an entry that lives over 30 days, a read
 * or write within that time renews it. A log record that names nothing marks a reader's place. At
 * most every ten seconds, a writer adds a last tag that no entry bears: U+0002 twice, {@code node
 * }, and its host and process.
 *
 * <p>Where a change and its record are not one step, a record before the change begins it, and one
 * after it ends it. The upper half of their id is that of the writer, exclusive-or {@code BEGN} or
 * {@code DONE} in ASCII, and they share the lower half.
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
