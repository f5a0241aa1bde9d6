package dev.escapement.internal.copy;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/** Reads what a {@link ByteOutput} wrote. Bytes that end too early give a runtime exception. */
final class ByteInput {
  private final byte[] bytes;
  private int position;

  ByteInput(byte[] bytes) {
    this.bytes = bytes;
  }

  int remaining() {
    return bytes.length - position;
  }

  byte next() {
    return bytes[position++];
  }

  long unsigned() {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      byte next = next();
      value |= (next & 0x7FL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new IllegalArgumentException("a number has no end");
  }

  long signed() {
    long value = unsigned();
    return (value >>> 1) ^ -(value & 1);
  }

  int index() {
    return Math.toIntExact(unsigned());
  }

  int signedInt() {
    return Math.toIntExact(signed());
  }

  /** Reads how many things follow, each of at least a byte, so that no lie can fill the heap. */
  int count() {
    return checked(unsigned());
  }

  private int checked(long count) {
    if (count < 0 || count > remaining()) {
      throw new IllegalArgumentException("it announces more than it holds");
    }
    return (int) count;
  }

  long fixed(int length) {
    long value = 0;
    for (int index = 0; index < length; index++) {
      value = value << 8 | (next() & 0xFF);
    }
    return value;
  }

  byte[] block() {
    int length = count();
    position += length;
    return Arrays.copyOfRange(bytes, position - length, position);
  }

  String text() {
    long head = unsigned();
    int length = checked(head >>> 1);
    if ((head & 1) == 0) {
      position += length;
      return new String(bytes, position - length, length, UTF_8);
    }
    char[] units = new char[length];
    for (int index = 0; index < length; index++) {
      units[index] = (char) fixed(Character.BYTES);
    }
    return new String(units);
  }
}
