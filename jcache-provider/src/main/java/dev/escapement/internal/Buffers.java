package dev.escapement.internal;

import java.nio.ByteBuffer;

/** What {@link ByteBuffer} lacks. */
public final class Buffers {
  private Buffers() {}

  /** Returns a copy of the remaining bytes, and leaves the buffer as it is. */
  public static byte[] copyOf(ByteBuffer buffer) {
    byte[] bytes = new byte[buffer.remaining()];
    buffer.get(buffer.position(), bytes);
    return bytes;
  }
}
