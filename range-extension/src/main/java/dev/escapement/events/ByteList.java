package dev.escapement.events;

import java.util.Arrays;

/**
 * An append-only list of length-prefixed records, each in one piece within one bucket.
 *
 * <pre>
 * offset   | bucket number | position in the bucket: 17 bits |
 *
 * record   | varint: length * 2 + hasTag | varint: tag, unless it is 0 | length bytes |
 * </pre>
 *
 * A varint holds 7 bits a byte, lowest first; the high bit says that another byte follows.
 */
final class ByteList {
  /*
   * One writer at a time, who hands an offset to readers through a releasing write elsewhere. Bytes
   * never change once they are written.
   */
  static final int MAX_LENGTH = 1 << 30;

  private static final int SHIFT = 17;
  private static final int FULL_BUCKET = 1 << SHIFT;
  private static final int FIRST_BUCKET = 128;

  /** Left out of each bucket, so that buckets with their headers tile a collector's regions. */
  private static final int ARRAY_HEADER = 16;

  /** A larger record gets a bucket of its own, which bounds the waste at a shared bucket's end. */
  private static final int MAX_SHARED = FULL_BUCKET / 4;

  private static final byte[][] NO_BUCKETS = {};

  private final int maxBuckets;
  private volatile byte[][] buckets = NO_BUCKETS;
  private int bucketCount;
  private long bytes;
  private int shared;
  private int position;
  private int free;

  /** Creates a list whose offsets fit in the given number of bits. */
  ByteList(int offsetBits) {
    maxBuckets = 1 << (offsetBits - SHIFT);
  }

  long bytes() {
    return bytes;
  }

  /** Returns the bytes that {@link #reserve} would add. */
  long cost(int length, int tag) {
    if (length > MAX_LENGTH) {
      return Footprint.IMPOSSIBLE;
    }
    int size = sizeOf(length, tag);
    if (fits(size)) {
      return 0;
    }
    return bucketCount == maxBuckets ? Footprint.IMPOSSIBLE : bucketFor(size) + Footprint.ARRAY;
  }

  /** Makes room for the record that is appended next. */
  void reserve(int length, int tag) {
    int size = sizeOf(length, tag);
    if (fits(size)) {
      return;
    }
    byte[] bucket = new byte[bucketFor(size)];
    byte[][] directory = buckets;
    if (bucketCount == directory.length) {
      directory = Arrays.copyOf(directory, bucketCount + bucketCount / 2 + 2);
    }
    directory[bucketCount] = bucket;
    buckets = directory;
    if (size <= MAX_SHARED) {
      shared = bucketCount;
      position = 0;
      free = bucket.length;
    }
    bucketCount++;
    bytes += bucket.length + Footprint.ARRAY;
  }

  /** Writes a record for which there is room, and returns its offset. It allocates nothing. */
  long append(byte[] data, int tag) {
    int size = sizeOf(data.length, tag);
    int number = bucketCount - 1;
    int start = 0;
    if (size <= MAX_SHARED) {
      number = shared;
      start = position;
      position += size;
      free -= size;
    }
    byte[] bucket = buckets[number];
    int at = writeVarint(bucket, start, prefixOf(data.length, tag));
    if (tag != 0) {
      at = writeVarint(bucket, at, tag);
    }
    System.arraycopy(data, 0, bucket, at, data.length);
    return (long) number << SHIFT | start;
  }

  int tag(long offset) {
    byte[] bucket = bucketOf(offset);
    int prefix = readVarint(bucket, positionOf(offset));
    return (prefix & 1) == 0 ? 0 : readVarint(bucket, positionOf(offset) + varintSize(prefix));
  }

  <T> T read(long offset, SerDes<T> serDes) {
    byte[] bucket = bucketOf(offset);
    int prefix = readVarint(bucket, positionOf(offset));
    return serDes.deserialize(bucket, dataStart(bucket, offset, prefix), prefix >>> 1);
  }

  boolean holds(long offset, byte[] data) {
    byte[] bucket = bucketOf(offset);
    int prefix = readVarint(bucket, positionOf(offset));
    int start = dataStart(bucket, offset, prefix);
    return Arrays.equals(bucket, start, start + (prefix >>> 1), data, 0, data.length);
  }

  private boolean fits(int size) {
    return size <= free && size <= MAX_SHARED;
  }

  /** Buckets grow with the list, so that a small window wastes little. */
  private int bucketFor(int size) {
    if (size > MAX_SHARED) {
      return size;
    }
    long wanted = Math.max(Math.max(FIRST_BUCKET, bytes / 8), 4L * size);
    return (int) Long.highestOneBit(Math.min(wanted, FULL_BUCKET)) - ARRAY_HEADER;
  }

  private byte[] bucketOf(long offset) {
    return buckets[(int) (offset >>> SHIFT)];
  }

  private static int positionOf(long offset) {
    return (int) offset & (FULL_BUCKET - 1);
  }

  private static int dataStart(byte[] bucket, long offset, int prefix) {
    int at = positionOf(offset) + varintSize(prefix);
    return (prefix & 1) == 0 ? at : at + varintSize(readVarint(bucket, at));
  }

  private static int prefixOf(int length, int tag) {
    return length << 1 | (tag == 0 ? 0 : 1);
  }

  private static int sizeOf(int length, int tag) {
    return varintSize(length << 1) + (tag == 0 ? 0 : varintSize(tag)) + length;
  }

  private static int varintSize(int unsigned) {
    return (Integer.SIZE + 6 - Integer.numberOfLeadingZeros(unsigned | 1)) / 7;
  }

  private static int writeVarint(byte[] bucket, int start, int unsigned) {
    int at = start;
    int rest = unsigned;
    for (; (rest & ~0x7F) != 0; rest >>>= 7) {
      bucket[at++] = (byte) (rest | 0x80);
    }
    bucket[at] = (byte) rest;
    return at + 1;
  }

  private static int readVarint(byte[] bucket, int start) {
    int value = 0;
    for (int at = start, shift = 0; ; at++, shift += 7) {
      value |= (bucket[at] & 0x7F) << shift;
      if (bucket[at] >= 0) {
        return value;
      }
    }
  }
}
