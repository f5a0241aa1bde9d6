package dev.escapement.internal.serial;

import dev.escapement.Serializer;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/** Byte arrays as they are. */
public final class BytesSerializer implements Serializer<byte[]> {
  /** Returns a copy of the remaining bytes, and leaves the buffer as it is. */
  public static byte[] copyOf(ByteBuffer buffer) {
    byte[] bytes = new byte[buffer.remaining()];
    buffer.get(buffer.position(), bytes);
    return bytes;
  }

  @Override
  public void serialize(byte[] value, OutputStream target) throws IOException {
    target.write(value);
  }

  @Override
  public byte[] deserialize(ByteBuffer source) {
    return copyOf(source);
  }
}
