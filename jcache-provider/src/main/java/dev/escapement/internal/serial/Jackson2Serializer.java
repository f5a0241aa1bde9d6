package dev.escapement.internal.serial;

import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.MapperFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.ObjectWriter;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.type.TypeFactory;
import com.fasterxml.jackson.databind.util.LRUMap;
import com.fasterxml.jackson.databind.util.LookupCache;
import dev.escapement.Serializer;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.ref.WeakReference;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;

/** {@link JsonSerializer} by Jackson 2, whose bytes are the stored format. */
final class Jackson2Serializer implements Serializer<Object> {
  /** A mapper remembers classes, so it must go with the last serializer that uses it. */
  private static WeakReference<ObjectMapper> shared = new WeakReference<>(null);

  private final ObjectMapper mapper = mapper();
  private final ObjectReader reader;
  private final ObjectWriter writer;

  Jackson2Serializer(Type type) {
    reader = mapper.readerFor(mapper.constructType(type));
    writer = mapper.writerFor(mapper.constructType(type));
  }

  private static synchronized ObjectMapper mapper() {
    ObjectMapper mapper = shared.get();
    if (mapper == null) {
      LookupCache<Object, JavaType> ownTypes = new LRUMap<>(16, TypeFactory.DEFAULT_MAX_CACHE_SIZE);
      mapper =
          JsonMapper.builder()
              .addModule(IsoTimes.module())
              .typeFactory(TypeFactory.defaultInstance().withCache(ownTypes))
              .enable(MapperFeature.REQUIRE_SETTERS_FOR_GETTERS)
              .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
              .disable(StreamWriteFeature.AUTO_CLOSE_TARGET)
              .build();
      shared = new WeakReference<>(mapper);
    }
    return mapper;
  }

  @Override
  public void serialize(Object value, OutputStream target) throws IOException {
    writer.writeValue(target, value);
  }

  @Override
  public Object deserialize(ByteBuffer source) throws IOException {
    return reader.readValue(BytesSerializer.copyOf(source));
  }
}
