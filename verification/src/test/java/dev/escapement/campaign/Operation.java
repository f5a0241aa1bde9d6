package dev.escapement.campaign;

import java.nio.ByteBuffer;
import java.util.stream.IntStream;

/**
 * One call in a node's history. Times are {@link System#nanoTime}, which all JVMs of a machine
 * share.
 *
 * @param target a key or, for a tag, its number
 * @param value what a read returned: the time of its load, or minus the start of its put
 */
record Operation(
    Kind kind, int front, int target, boolean succeeded, long start, long end, long value) {
  static final int BYTES = 40;

  /** Keys below this are busy, and have the tag {@code key % TAGS}. */
  static final int HOT_KEYS = 256;

  /** The keys in between have no tag, and are removed only while a node is cut off. */
  static final int KEYS = HOT_KEYS + 8;

  static final int TAGS = 32;

  enum Kind {
    READ,
    PUT,
    REMOVE,
    REMOVE_TAG,
    CLEAR,
    WRITE_THROUGH
  }

  IntStream invalidatedKeys() {
    return switch (kind) {
      case READ, WRITE_THROUGH -> IntStream.empty();
      case PUT, REMOVE -> IntStream.of(target);
      case REMOVE_TAG -> IntStream.range(0, HOT_KEYS).filter(key -> key % TAGS == target);
      case CLEAR -> IntStream.range(0, KEYS);
    };
  }

  @SuppressWarnings("EnumOrdinal")
  byte[] encode() {
    return ByteBuffer.allocate(BYTES)
        .putInt(kind.ordinal())
        .putInt(front)
        .putInt(target)
        .putInt(succeeded ? 1 : 0)
        .putLong(start)
        .putLong(end)
        .putLong(value)
        .array();
  }

  @SuppressWarnings("EnumOrdinal")
  static Operation decode(ByteBuffer in) {
    return new Operation(
        Kind.values()[in.getInt()],
        in.getInt(),
        in.getInt(),
        in.getInt() == 1,
        in.getLong(),
        in.getLong(),
        in.getLong());
  }
}
