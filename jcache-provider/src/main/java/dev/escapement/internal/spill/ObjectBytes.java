package dev.escapement.internal.spill;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.internal.Checks;
import dev.escapement.internal.copy.GraphFormat;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Keys and values as bytes, in the format of the remote tier. The most common types have a shorter
 * form, which their first byte tells apart. Any class may be named, since only this cache writes.
 */
public final class ObjectBytes {
  private static final byte TEXT = 1;
  private static final byte LONG = 2;
  private static final byte INTEGER = 3;
  private static final byte BYTES = 4;
  private static final long LONGEST = 1 << 30;

  private final GraphFormat graphs;

  public ObjectBytes(ClassLoader loader) {
    graphs =
        new GraphFormat(
            new GraphFormat.Classes() {
              @Override
              public Class<?> load(String name) throws ClassNotFoundException {
                try {
                  return Class.forName(name, false, loader);
                } catch (ClassNotFoundException notInLoader) {
                  return Class.forName(name, false, ObjectBytes.class.getClassLoader());
                }
              }

              @Override
              public @Nullable String refusal(String name) {
                return null;
              }
            });
  }

  /** Throws unless the bytes give a copy of the object. */
  public byte[] write(Object object) throws IOException {
    return write(object, false);
  }

  /** Throws unless the bytes give an equal key. */
  byte[] writeKey(Object key) throws IOException {
    return write(key, true);
  }

  private byte[] write(Object object, boolean isKey) throws IOException {
    if (object instanceof String text && Checks.firstMalformed(text) < 0) {
      return marked(TEXT, text.getBytes(UTF_8));
    } else if (object instanceof Long number) {
      return ByteBuffer.allocate(1 + Long.BYTES).put(LONG).putLong(number).array();
    } else if (object instanceof Integer number) {
      return ByteBuffer.allocate(1 + Integer.BYTES).put(INTEGER).putInt(number).array();
    } else if (object instanceof byte[] bytes && !isKey) {
      return marked(BYTES, bytes);
    }
    GraphFormat.Written written = graphs.writeChecked(object, LONGEST);
    Object copy = written.readBack();
    if (isKey && !(object.equals(copy) && object.hashCode() == copy.hashCode())) {
      throw new InvalidObjectException("its key does not equal a copy of itself");
    }
    return written.bytes();
  }

  private static byte[] marked(byte mark, byte[] content) {
    byte[] bytes = new byte[1 + content.length];
    bytes[0] = mark;
    System.arraycopy(content, 0, bytes, 1, content.length);
    return bytes;
  }

  /**
   * Says whether some bytes are those of a text in ASCII, which spares a lookup a copy of its key.
   */
  static boolean isAscii(String text, byte[] bytes, int from, int to) {
    boolean same = to - from == 1 + text.length() && bytes[from] == TEXT;
    for (int at = 0; same && at < text.length(); at++) {
      same = bytes[from + 1 + at] == text.charAt(at);
    }
    return same;
  }

  /** Returns a new object. */
  public Object read(byte[] bytes, int from, int to) throws IOException {
    int length = to - from - 1;
    return switch (bytes[from]) {
      case TEXT -> new String(bytes, from + 1, length, UTF_8);
      case LONG -> ByteBuffer.wrap(bytes, from + 1, length).getLong();
      case INTEGER -> ByteBuffer.wrap(bytes, from + 1, length).getInt();
      case BYTES -> Arrays.copyOfRange(bytes, from + 1, to);
      default -> graphs.read(Arrays.copyOfRange(bytes, from, to));
    };
  }
}
