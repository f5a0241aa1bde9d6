package dev.escapement.internal.spill;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.internal.concurrent.Saturating;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A copy of an entry's record, or an entry that is ready to be written. Times are offsets of the
 * cache's clock.
 *
 * <pre>
 * | flags: 1 | written: 8 | lifetime? | refresh after? | details? | key: block | value ... |
 * details:   | weight | kept after expiry | tag count | tag: block ... | options: block |
 * </pre>
 *
 * <p>All from the details on is its body, which stays the same when the record is moved.
 */
public final class SpilledEntry {
  /** Two bits say that there is no lifetime, or else in which of {@link #SCALES} it is given. */
  private static final int SCALE = 3;

  private static final long[] SCALES = {0, 1, 1_000_000, 1_000_000_000};
  private static final int REFRESHES = 4;
  private static final int DETAILED = 8;
  private static final int OWN_LIFETIME = 16;

  public long written;
  public long deadline = NEVER;
  public long refreshAt = NEVER;
  public long keepExpired;
  public int weight = 1;
  public Set<String> tags = Set.of();

  /** Its own copy of the key, or the writer's. */
  public final Object key;

  long position = -1;
  final byte[] bytes;
  int memoAt;
  int memoEnd;
  int valueAt;
  private int flags;
  private int bodyAt;
  private int cursor;

  /** Reads a frame, whose times are later than the clock's offsets by a shift. */
  static SpilledEntry parse(
      byte[] frame, long position, long shift, ObjectBytes objects, @Nullable Object likelyKey)
      throws IOException {
    try {
      return new SpilledEntry(frame, position, shift, objects, likelyKey);
    } catch (RuntimeException malformed) {
      throw new IOException("a record is malformed", malformed);
    }
  }

  private SpilledEntry(
      byte[] frame, long position, long shift, ObjectBytes objects, @Nullable Object likelyKey)
      throws IOException {
    this.bytes = frame;
    this.position = position;
    cursor = Frames.kindAt(frame);
    flags = frame[cursor];
    written = (long) Frames.LONG.get(frame, cursor + 1) - shift;
    cursor += 1 + Long.BYTES;
    if ((flags & SCALE) != 0) {
      deadline = Saturating.add(written, Math.multiplyExact(number(), SCALES[flags & SCALE]));
    }
    if ((flags & REFRESHES) != 0) {
      refreshAt = Saturating.add(written, number());
    }
    bodyAt = cursor;
    if ((flags & DETAILED) != 0) {
      weight = Math.toIntExact(number());
      keepExpired = number();
      String[] names = new String[count()];
      for (int index = 0; index < names.length; index++) {
        names[index] = (String) objects.read(frame, block(), cursor);
      }
      tags = Set.of(names);
      memoAt = block();
      memoEnd = cursor;
    }
    int keyAt = block();
    key =
        likelyKey instanceof String text && ObjectBytes.isAscii(text, frame, keyAt, cursor)
            ? text
            : objects.read(frame, keyAt, cursor);
    if (cursor >= end()) {
      throw new IOException("a record has no value");
    }
    valueAt = cursor;
  }

  /** What an entry has besides its key, value and times. */
  public record Details(
      Set<String> tags, int weight, boolean ownLifetime, long keepExpired, @Nullable Object memo) {}

  /** Makes an entry that has yet to get its times. */
  SpilledEntry(
      Object key, byte[] value, @Nullable Details details, byte[] memo, ObjectBytes objects)
      throws IOException {
    this.key = key;
    byte[] keyBytes = objects.writeKey(key);
    byte[] head = {};
    if (details != null) {
      tags = details.tags;
      keepExpired = details.keepExpired;
      flags = DETAILED | (details.ownLifetime ? OWN_LIFETIME : 0);
      head = bytesOf(details, memo, objects);
    }
    valueAt = head.length + Frames.sizeOf(keyBytes.length) + keyBytes.length;
    bytes = new byte[Math.addExact(valueAt + Frames.CHECKSUM, value.length)];
    System.arraycopy(head, 0, bytes, 0, head.length);
    int keyAt = Frames.putNumber(bytes, head.length, keyBytes.length);
    System.arraycopy(keyBytes, 0, bytes, keyAt, keyBytes.length);
    System.arraycopy(value, 0, bytes, valueAt, value.length);
  }

  private static byte[] bytesOf(Details details, byte[] memo, ObjectBytes objects)
      throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    put(out, details.weight);
    put(out, details.keepExpired);
    put(out, details.tags.size());
    for (String tag : details.tags) {
      byte[] name = objects.write(tag);
      put(out, name.length);
      out.writeBytes(name);
    }
    put(out, memo.length);
    out.writeBytes(memo);
    return out.toByteArray();
  }

  private static void put(ByteArrayOutputStream out, long number) {
    byte[] digits = new byte[Frames.sizeOf(number)];
    out.write(digits, 0, Frames.putNumber(digits, 0, number));
  }

  private long number() {
    long number = 0;
    for (int shift = 0; shift < Long.SIZE - 1; shift += 7) {
      byte next = bytes[cursor++];
      number |= (next & 0x7FL) << shift;
      if (next >= 0) {
        return number;
      }
    }
    throw new IllegalArgumentException("a number has no end");
  }

  private int count() {
    long count = number();
    if (count > end() - cursor) {
      throw new IllegalArgumentException("it announces more than it holds");
    }
    return (int) count;
  }

  /** Passes a length and so many bytes, and returns where they begin. */
  private int block() {
    int length = count();
    cursor += length;
    return cursor - length;
  }

  int end() {
    return bytes.length - Frames.CHECKSUM;
  }

  /** Returns about how many bytes its record takes. */
  public int length() {
    return bytes.length;
  }

  /** Says whether it has nothing but a key, a value and a deadline. */
  public boolean isPlain() {
    return (flags & DETAILED) == 0;
  }

  public boolean hasOwnLifetime() {
    return (flags & OWN_LIFETIME) != 0;
  }

  /** Returns which write of the log this is. No two are the same. */
  public long position() {
    return position;
  }

  public boolean hasValueOf(SpilledEntry other) {
    return Arrays.equals(bytes, valueAt, end(), other.bytes, other.valueAt, other.end());
  }

  /** Returns when it is of no more use, even as a fallback. */
  long leavesAt() {
    return deadline == NEVER ? NEVER : Saturating.add(deadline, keepExpired);
  }

  /** Returns its record, with the present times and no checksum yet. */
  byte[] frame(long shift) {
    long lifetime = since(deadline);
    int scale =
        deadline == NEVER ? 0 : lifetime % SCALES[3] == 0 ? 3 : lifetime % SCALES[2] == 0 ? 2 : 1;
    long scaled = scale == 0 ? 0 : lifetime / SCALES[scale];
    boolean refreshes = refreshAt != NEVER;
    int body = end() - bodyAt;
    byte[] frame =
        Frames.allocate(
            1
                + Long.BYTES
                + (scale == 0 ? 0 : Frames.sizeOf(scaled))
                + (refreshes ? Frames.sizeOf(since(refreshAt)) : 0)
                + body);
    int at = Frames.kindAt(frame);
    frame[at] = (byte) ((flags & (DETAILED | OWN_LIFETIME)) | scale | (refreshes ? REFRESHES : 0));
    Frames.LONG.set(frame, at + 1, written + shift);
    at += 1 + Long.BYTES;
    at = scale == 0 ? at : Frames.putNumber(frame, at, scaled);
    at = refreshes ? Frames.putNumber(frame, at, since(refreshAt)) : at;
    System.arraycopy(bytes, bodyAt, frame, at, body);
    return frame;
  }

  private long since(long time) {
    return time <= written ? 0 : Saturating.add(time, -written);
  }
}
