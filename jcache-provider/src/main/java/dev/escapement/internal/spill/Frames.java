package dev.escapement.internal.spill;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

/**
 * The envelope of each record of the log, and the numbers in it.
 *
 * <pre>
 * | length of the rest: number | kind and flags: 1 | body ... | checksum: 4 |
 * </pre>
 *
 * <p>The checksum is a CRC-32C of all before it, which the log mixes with its own id and the
 * record's position. So what an earlier lap or another cache has left there is no record.
 */
final class Frames {
  static final int CHECKSUM = Integer.BYTES;

  // The kinds of removal, whose body is a long. The kinds of entries are not negative.
  static final byte ENTRY_REMOVED = (byte) 0x80;
  static final byte TAG_REMOVED = (byte) 0x81;
  static final byte ALL_REMOVED = (byte) 0x82;

  static final int REMOVAL_LENGTH = 2 + Long.BYTES + CHECKSUM;

  static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);
  static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private Frames() {}

  /** Returns a frame with its length, and room for so many bytes from {@link #kindAt} on. */
  static byte[] allocate(int content) {
    int rest = content + CHECKSUM;
    byte[] frame = new byte[sizeOf(rest) + rest];
    putNumber(frame, 0, rest);
    return frame;
  }

  static int kindAt(byte[] frame) {
    int at = 0;
    while (frame[at] < 0) {
      at++;
    }
    return at + 1;
  }

  static byte kindOf(byte[] frame) {
    return frame[kindAt(frame)];
  }

  static byte[] removal(byte kind, long subject) {
    byte[] frame = allocate(1 + Long.BYTES);
    frame[1] = kind;
    LONG.set(frame, 2, subject);
    return frame;
  }

  /** Returns the position or the tag that a removal names. */
  static long subjectOf(byte[] removal) {
    return (long) LONG.get(removal, 2);
  }

  static int crcOf(byte[] frame) {
    CRC32C crc = new CRC32C();
    crc.update(frame, 0, frame.length - CHECKSUM);
    return (int) crc.getValue();
  }

  /** A number has seven bits in a byte, the lowest first. */
  static int sizeOf(long number) {
    return (70 - Long.numberOfLeadingZeros(number | 1)) / 7;
  }

  /** Returns where the number ends. */
  static int putNumber(byte[] target, int from, long number) {
    int at = from;
    long rest = number;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      target[at++] = (byte) (rest | 0x80);
    }
    target[at] = (byte) rest;
    return at + 1;
  }

  /** Spreads each bit of a number over all. No two numbers give the same. */
  static long mix(long number) {
    long mixed = (number ^ (number >>> 32)) * 0x9E3779B97F4A7C15L;
    mixed = (mixed ^ (mixed >>> 29)) * 0xD6E8FEB86659FD93L;
    return mixed ^ (mixed >>> 32);
  }

  /** Unlike a hash code, this tells apart all texts that are likely to meet. */
  static long hash(String text, long seed) {
    long hash = seed + text.length();
    for (int at = 0; at < text.length(); at++) {
      hash = (Long.rotateLeft(hash, 23) ^ text.charAt(at)) * 0x9E3779B97F4A7C15L;
    }
    return mix(hash);
  }
}
