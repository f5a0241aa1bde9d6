package dev.escapement.internal.serial;

import dev.escapement.internal.Buffers;
import dev.escapement.internal.serial.JsonStyle.ByProperties;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * One type as JSON. Reading is strict, so that data of another shape is a miss and not a half-empty
 * value; getters of derived properties are therefore not written.
 */
public class JsonSerializer {
  /** After a value, this says that no property was left out. Any JSON reader skips it. */
  private static final byte COMPLETE = '\n';

  private final AnyJackson annotatedMapper = AnyJackson.shared(ByProperties.AS_ANNOTATED);
  private final AnyJackson completeMapper = AnyJackson.shared(ByProperties.COMPLETE);
  private final Type type;

  /** Creates a serializer. Without any Jackson, it fails when it is used. */
  public JsonSerializer(Type type) {
    this.type = type;
  }

  public void serialize(Object value, OutputStream target) throws IOException {
    annotatedMapper.write(value, type, target);
  }

  /** Writes the properties too that annotations leave out when they are null or empty. */
  public void serializeCompletely(Object value, OutputStream target) throws IOException {
    completeMapper.write(value, type, target);
    target.write(COMPLETE);
  }

  private static boolean mayHaveObjects(byte[] json) {
    return json.length > 0 && (json[0] == '{' || json[0] == '[');
  }

  public Object deserialize(ByteBuffer source) throws IOException {
    byte[] json = Buffers.copyOf(source);
    Object value = readBack(json);
    if (mayHaveObjects(json)) {
      boolean complete = json[json.length - 1] == COMPLETE;
      PropertyNames.requireAll(
          complete ? Arrays.copyOf(json, json.length - 1) : json,
          (complete ? completeMapper : annotatedMapper).write(value, type));
    }
    return value;
  }

  /** Reads what this has just written, and so has the right shape. */
  public Object readBack(byte[] json) throws IOException {
    return annotatedMapper.read(json, type);
  }
}
