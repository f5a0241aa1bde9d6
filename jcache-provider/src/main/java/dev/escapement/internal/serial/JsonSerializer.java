package dev.escapement.internal.serial;

import dev.escapement.Serializer;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One type as JSON, by Jackson 2 if it is there, or else by Jackson 3. Each reads the bytes of the
 * other. Reading is strict, so that data of another shape is a miss and not a half-empty value;
 * getters of derived properties are therefore not written.
 */
public final class JsonSerializer implements Serializer<Object> {
  private static final boolean JACKSON_2 = exists("com.fasterxml.jackson.databind.ObjectMapper");
  private static final boolean JACKSON_3 = exists("tools.jackson.databind.ObjectMapper");

  private final Type type;
  private final @Nullable Serializer<Object> jackson;

  /** Creates a serializer. Without any Jackson, it fails when it is used. */
  public JsonSerializer(Type type) {
    this.type = type;
    if (JACKSON_2) {
      jackson = new Jackson2Serializer(type);
    } else {
      jackson = JACKSON_3 ? new Jackson3Serializer(type) : null;
    }
  }

  private static boolean exists(String className) {
    try {
      Class.forName(className, false, JsonSerializer.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException | LinkageError absent) {
      return false;
    }
  }

  private Serializer<Object> jackson() {
    if (jackson == null) {
      throw new IllegalStateException(
          "Storing "
              + type.getTypeName()
              + " as JSON needs Jackson: add the dependency tools.jackson.core:jackson-databind or"
              + " com.fasterxml.jackson.core:jackson-databind, or give the cache a serializer for"
              + " this type");
    }
    return jackson;
  }

  @Override
  public void serialize(Object value, OutputStream target) throws IOException {
    jackson().serialize(value, target);
  }

  @Override
  public Object deserialize(ByteBuffer source) throws IOException {
    return jackson().deserialize(source);
  }
}
