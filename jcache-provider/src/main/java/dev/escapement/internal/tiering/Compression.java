package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.StoredFrame.FormatException;
import java.nio.ByteBuffer;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;
import org.jspecify.annotations.Nullable;

/** Values in the zlib format. */
final class Compression {
  /** Below this, a value fits one network packet anyway. */
  private static final int SMALLEST = 1024;

  private Compression() {}

  /** Returns the compressed bytes, or null if that would not save an eighth. */
  static @Nullable ByteBuffer deflate(ByteBuffer plain) {
    int length = plain.remaining();
    if (length < SMALLEST) {
      return null;
    }
    ByteBuffer packed = ByteBuffer.allocate(length - length / 8);
    Deflater deflater = new Deflater(Deflater.BEST_SPEED);
    try {
      deflater.setInput(plain.duplicate());
      deflater.finish();
      while (!deflater.finished() && packed.hasRemaining()) {
        deflater.deflate(packed);
      }
      return deflater.finished() ? packed.flip() : null;
    } finally {
      deflater.end();
    }
  }

  /** Never produces more than one byte beyond the stated length, whatever the data says. */
  static ByteBuffer inflate(ByteBuffer packed, int length) throws FormatException {
    ByteBuffer plain = ByteBuffer.allocate(length + 1);
    Inflater inflater = new Inflater();
    try {
      inflater.setInput(packed);
      int produced;
      do {
        produced = inflater.inflate(plain);
      } while (produced > 0 && !inflater.finished());
      StoredFrame.require(
          inflater.finished() && plain.position() == length,
          "its value does not inflate to the stated length");
      return plain.flip();
    } catch (DataFormatException corrupt) {
      throw new FormatException("its value does not inflate: " + corrupt.getMessage());
    } finally {
      inflater.end();
    }
  }
}
