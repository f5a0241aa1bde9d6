package dev.escapement.internal.serial;

import dev.escapement.Serializer;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.ref.WeakReference;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.ObjectReader;
import tools.jackson.databind.ObjectWriter;

/** {@link JsonSerializer} by Jackson 3. */
final class Jackson3Serializer implements Serializer<Object> {
  /** A mapper remembers classes, so it must go with the last serializer that uses it. */
  private static WeakReference<ObjectMapper> shared = new WeakReference<>(null);

  private final ObjectMapper mapper = mapper();
  private final ObjectReader reader;
  private final ObjectWriter writer;

  Jackson3Serializer(Type type) {
    reader = mapper.readerFor(mapper.constructType(type));
    writer = mapper.writerFor(mapper.constructType(type));
  }

  private static synchronized ObjectMapper mapper() {
    ObjectMapper mapper = shared.get();
    if (mapper == null) {
      mapper = Jackson3Format.newMapper();
      shared = new WeakReference<>(mapper);
    }
    return mapper;
  }

  @Override
  public void serialize(Object value, OutputStream target) throws IOException {
    try {
      writer.writeValue(target, value);
    } catch (JacksonException failure) {
      throw new IOException(failure.getMessage(), failure);
    }
  }

  @Override
  public Object deserialize(ByteBuffer source) throws IOException {
    try {
      return reader.readValue(BytesSerializer.copyOf(source));
    } catch (JacksonException failure) {
      throw new IOException(failure.getMessage(), failure);
    }
  }
}
