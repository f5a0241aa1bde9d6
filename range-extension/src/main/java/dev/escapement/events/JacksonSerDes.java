package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.ObjectWriter;
import dev.escapement.internal.serial.IsoTimes;
import java.io.IOException;
import java.io.UncheckedIOException;

/**
 * Stores events through Jackson, and parses them in place. A failure of Jackson is thrown as an
 * {@link UncheckedIOException}. No other class of this package loads Jackson.
 *
 * @param <T> the type of the events
 */
public final class JacksonSerDes<T> implements SerDes<T> {
  private final JavaType type;
  private final ObjectWriter writer;
  private final ObjectReader reader;

  private JacksonSerDes(ObjectMapper mapper, JavaType type) {
    this.type = type;
    this.writer = mapper.writerFor(type);
    this.reader = mapper.readerFor(type);
  }

  /** Stores JSON. Records, beans and {@code java.time} values work without annotations. */
  public static <T> SerDes<T> of(Class<T> type) {
    ObjectMapper mapper =
        new ObjectMapper()
            .registerModule(IsoTimes.module())
            // A derived getter is written, but there is nothing to read it into.
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
    return of(mapper, type);
  }

  /** Stores what the given mapper writes, in whichever format that has. */
  public static <T> SerDes<T> of(ObjectMapper mapper, Class<T> type) {
    return new JacksonSerDes<>(mapper, mapper.constructType(requireNonNull(type, "type")));
  }

  /** Stores what the given mapper writes, for a generic type. */
  public static <T> SerDes<T> of(ObjectMapper mapper, TypeReference<T> type) {
    return new JacksonSerDes<>(mapper, mapper.constructType(requireNonNull(type, "type")));
  }

  @Override
  public byte[] serialize(T event) {
    try {
      return writer.writeValueAsBytes(event);
    } catch (IOException failure) {
      throw new UncheckedIOException("Jackson could not write a " + type.toCanonical(), failure);
    }
  }

  @Override
  public T deserialize(byte[] storage, int offset, int length) {
    try {
      return reader.readValue(storage, offset, length);
    } catch (IOException failure) {
      throw new UncheckedIOException("Jackson could not read a " + type.toCanonical(), failure);
    }
  }
}
