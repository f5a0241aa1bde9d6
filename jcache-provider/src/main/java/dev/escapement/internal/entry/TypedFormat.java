package dev.escapement.internal.entry;

import dev.escapement.Serializer;
import dev.escapement.internal.Buffers;
import dev.escapement.internal.copy.ByteOutput;
import dev.escapement.internal.copy.DeepEquality;
import dev.escapement.internal.copy.GraphFormat;
import dev.escapement.internal.copy.TooLargeException;
import dev.escapement.internal.copy.UncopyableException;
import dev.escapement.internal.serial.AllowList;
import dev.escapement.internal.serial.DeclaredClasses;
import dev.escapement.internal.serial.JsonSerializer;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.OutputStream;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;

/**
 * Values of one declared type, as text or JSON behind a stamp of that type's shape. A value of
 * which JSON would lose something is in the {@link GraphFormat} instead.
 *
 * <pre>
 * | F9 'E' 'S' 1 | shape: 8 | UTF-8, JSON or a graph ... |
 * </pre>
 *
 * <h2>Stored format: HybridCache</h2>
 *
 * <p>A key is its own text. A {@code byte[]}, and the output of a serializer of your own, are
 * stored as they are. Any other value is:
 *
 * <pre>
 * | F9 'E' 'S' 1 | shape of the declared type: 8 | UTF-8, JSON, or a value of `GraphFormat` ... |
 * </pre>
 *
 * <p>A line feed after JSON says that no property was left out for being null or empty. Releases
 * before 0.3.0 wrote the text alone.
 */
public final class TypedFormat implements Serializer<Object> {
  /** Its first byte is in no UTF-8, so the releases that write no stamp cannot mistake this. */
  private static final int MARK = 0xF9455301;

  private static final int STAMP = Integer.BYTES + Long.BYTES;

  private final Type type;
  private final Serializer<Object> text;
  private final byte[] stamp;
  private final GraphFormat graphs;

  private interface Writing {
    void to(OutputStream target) throws IOException;
  }

  /** Takes the serializer of strings, or that of the type's JSON. */
  public TypedFormat(Type type, Serializer<Object> text) {
    this(type, text, AllowList.declaredBy(type));
  }

  /** Also takes the classes that a value may hold. */
  public TypedFormat(Type type, Serializer<Object> text, GraphFormat.Classes allowed) {
    this.type = type;
    this.text = text;
    stamp = ByteBuffer.allocate(STAMP).putInt(MARK).putLong(DeclaredClasses.shapeOf(type)).array();
    graphs = new GraphFormat(allowed);
  }

  public static boolean isStamped(ByteBuffer payload) {
    return payload.remaining() >= STAMP && payload.slice().getInt() == MARK;
  }

  @Override
  public void serialize(Object value, OutputStream target) throws IOException {
    target.write(write(value, Integer.MAX_VALUE).bytes());
  }

  /**
   * Writes a value so that reading it loses nothing that a local copy keeps.
   *
   * @throws TooLargeException as soon as the bytes pass the limit
   */
  public GraphFormat.Written write(Object value, long limit) throws IOException {
    if (!(text instanceof JsonSerializer json)) {
      if (value instanceof String string && string.length() > limit) {
        throw new TooLargeException(limit);
      }
      return new GraphFormat.Written(stamped(out -> text.serialize(value, out), limit), value);
    }
    String loss = null;
    // A setter may refuse the null that its class's annotations leave out.
    for (Writing writing :
        List.<Writing>of(
            out -> json.serializeCompletely(value, out), out -> json.serialize(value, out))) {
      try {
        byte[] bytes = stamped(writing, limit);
        Object readBack = json.readBack(Arrays.copyOfRange(bytes, STAMP, bytes.length));
        loss = DeepEquality.lossIn(value, readBack);
        if (loss == null) {
          return new GraphFormat.Written(bytes, readBack);
        }
      } catch (IOException | StackOverflowError failure) {
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
          if (cause instanceof TooLargeException tooLarge) {
            throw tooLarge;
          }
        }
        loss = "it fails with " + failure;
      }
    }
    try {
      GraphFormat.Written graph = graphs.writeChecked(value, limit - STAMP);
      return new GraphFormat.Written(
          stamped(out -> out.write(graph.bytes()), limit), graph.readBack());
    } catch (UncopyableException refused) {
      throw new IOException(
          "as JSON, " + loss + "; by its fields, " + refused.getMessage(), refused);
    }
  }

  private byte[] stamped(Writing writing, long limit) throws IOException {
    ByteOutput out = new ByteOutput(limit);
    out.write(stamp);
    writing.to(out);
    return out.toByteArray();
  }

  @Override
  public Object deserialize(ByteBuffer source) throws IOException {
    if (!isStamped(source)) {
      return text.deserialize(source);
    }
    ByteBuffer bytes = source.slice();
    if (!bytes.slice(0, STAMP).equals(ByteBuffer.wrap(stamp))) {
      throw new InvalidObjectException(
          "it was written for another type than this " + type.getTypeName());
    }
    bytes.position(STAMP);
    return bytes.hasRemaining() && bytes.get(STAMP) == GraphFormat.VERSION
        ? graphs.read(Buffers.copyOf(bytes))
        : text.deserialize(bytes);
  }
}
