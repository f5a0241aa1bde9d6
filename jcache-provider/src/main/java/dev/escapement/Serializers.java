package dev.escapement;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.internal.Buffers;
import dev.escapement.internal.Checks;
import dev.escapement.internal.serial.JsonSerializer;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.util.Optional;

/** The serializers that a cache uses unless it is given others. */
public final class Serializers {
  private Serializers() {}

  /** Returns the serializer of strings, as UTF-8. It refuses an unpaired surrogate. */
  public static Serializer<String> utf8() {
    return new Utf8();
  }

  /** Returns the serializer that leaves byte arrays as they are. */
  public static Serializer<byte[]> bytes() {
    return new Bytes();
  }

  /**
   * Returns the factory that writes any type as JSON, with Jackson 2 or else 3. It handles records,
   * generics and {@code java.time}, and never lets the data choose a class.
   */
  public static SerializerFactory json() {
    return type -> Optional.of(new Json(type));
  }

  private static final class Utf8 implements Serializer<String> {
    private static final char REPLACEMENT = 0xFFFD;

    @Override
    public void serialize(String value, OutputStream target) throws IOException {
      int malformed = Checks.firstMalformed(value);
      if (malformed >= 0) {
        throw new IOException("the string has an unpaired surrogate at index " + malformed);
      }
      target.write(value.getBytes(UTF_8));
    }

    @Override
    public String deserialize(ByteBuffer source) throws IOException {
      String text = new String(Buffers.copyOf(source), UTF_8);
      // The strict decoder is slower, and only needed to tell a real U+FFFD from a replacement.
      return text.indexOf(REPLACEMENT) < 0 ? text : UTF_8.newDecoder().decode(source).toString();
    }
  }

  private static final class Bytes implements Serializer<byte[]> {
    @Override
    public void serialize(byte[] value, OutputStream target) throws IOException {
      target.write(value);
    }

    @Override
    public byte[] deserialize(ByteBuffer source) {
      return Buffers.copyOf(source);
    }
  }

  private static final class Json extends JsonSerializer implements Serializer<Object> {
    Json(Type type) {
      super(type);
    }
  }
}
