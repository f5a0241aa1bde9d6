package dev.escapement.internal.copy;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.internal.Checks;
import java.io.OutputStream;
import java.util.Arrays;

/** A growing array of bytes, which throws {@link TooLargeException} before it passes a limit. */
public final class ByteOutput extends OutputStream {
  private static final int LONGEST_NUMBER = 10;
  private static final int SHORT_TEXT = 64;

  private final long limit;
  private byte[] bytes = new byte[512];
  private int size;

  public ByteOutput(long limit) {
    this.limit = limit;
  }

  /** Throws unless so many more bytes are within the limit. */
  void expect(long count) {
    if (size + count > limit) {
      throw new TooLargeException(limit);
    }
  }

  private void makeRoom(int count) {
    if (count > bytes.length - size) {
      expect(count <= LONGEST_NUMBER ? 1 : count);
      long doubled = Math.min(2L * bytes.length, limit + LONGEST_NUMBER);
      bytes = Arrays.copyOf(bytes, Math.toIntExact(Math.max(doubled, (long) size + count)));
    }
  }

  @Override
  public void write(int value) {
    makeRoom(1);
    bytes[size++] = (byte) value;
  }

  @Override
  public void write(byte[] source) {
    write(source, 0, source.length);
  }

  @Override
  public void write(byte[] source, int offset, int length) {
    makeRoom(length);
    System.arraycopy(source, offset, bytes, size, length);
    size += length;
  }

  /** Writes seven bits to a byte, the lowest first. */
  void unsigned(long value) {
    makeRoom(LONGEST_NUMBER);
    byte[] target = bytes;
    int at = size;
    long rest = value;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      target[at++] = (byte) (rest | 0x80);
    }
    target[at++] = (byte) rest;
    size = at;
  }

  /** Moves the sign to the lowest bit, so that a small negative number is short too. */
  void signed(long value) {
    unsigned((value << 1) ^ (value >> 63));
  }

  void fixed(long value, int length) {
    makeRoom(length);
    for (int index = 0; index < length; index++) {
      bytes[size + index] = (byte) (value >>> (8 * (length - 1 - index)));
    }
    size += length;
  }

  void block(byte[] source) {
    unsigned(source.length);
    write(source);
  }

  /** Writes UTF-8, or UTF-16 for a text with an unpaired surrogate, which UTF-8 would lose. */
  void text(String text) {
    int length = text.length();
    if (length < SHORT_TEXT && asciiText(text, length)) {
      return;
    }
    expect(length);
    if (Checks.firstMalformed(text) < 0) {
      byte[] encoded = text.getBytes(UTF_8);
      unsigned(2L * encoded.length);
      write(encoded);
    } else {
      unsigned(2L * length + 1);
      text.chars().forEach(unit -> fixed(unit, Character.BYTES));
    }
  }

  private boolean asciiText(String text, int length) {
    makeRoom(length + 1);
    byte[] target = bytes;
    int start = size + 1;
    int bits = 0;
    for (int index = 0; index < length; index++) {
      char unit = text.charAt(index);
      bits |= unit;
      target[start + index] = (byte) unit;
    }
    if (bits >= 0x80) {
      return false;
    }
    target[size] = (byte) (2 * length);
    size = start + length;
    return true;
  }

  public byte[] toByteArray() {
    expect(0);
    return Arrays.copyOf(bytes, size);
  }
}
