package dev.escapement.release;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.Serializer;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/** A user's serializer, which a configuration file can name. */
public class Texts implements Serializer<String> {
  /** Tells a cache's own serializer from the shared one. */
  public static final class Other extends Texts {}

  @Override
  public void serialize(String value, OutputStream target) throws IOException {
    target.write(value.getBytes(UTF_8));
  }

  @Override
  public String deserialize(ByteBuffer source) {
    return UTF_8.decode(source).toString();
  }
}
