package dev.escapement.internal.serial;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.ref.WeakReference;
import java.lang.reflect.Type;
import java.util.EnumMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A mapper of Jackson 2 if that is there, or else of Jackson 3. It is made when it is first used.
 */
final class AnyJackson {
  /** One Jackson. Only the classes that implement this load any of it. */
  interface Mapper {
    void write(Object value, Type type, OutputStream target) throws IOException;

    Object read(byte[] json, Type type) throws IOException;
  }

  /** A mapper remembers classes, so it must go with the last serializer that uses it. */
  private static final Map<JsonStyle.ByProperties, WeakReference<AnyJackson>> SHARED =
      new EnumMap<>(JsonStyle.ByProperties.class);

  private final JsonStyle style;
  private volatile @Nullable Mapper mapper;

  AnyJackson(JsonStyle style) {
    this.style = style;
  }

  static synchronized AnyJackson shared(JsonStyle.ByProperties style) {
    WeakReference<AnyJackson> known = SHARED.get(style);
    AnyJackson jackson = known == null ? null : known.get();
    if (jackson == null) {
      jackson = new AnyJackson(style);
      SHARED.put(style, new WeakReference<>(jackson));
    }
    return jackson;
  }

  private static boolean exists(String className) {
    try {
      Class.forName(className, false, AnyJackson.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException | LinkageError absent) {
      return false;
    }
  }

  /** Threads that race make one each, and all are alike. */
  private Mapper mapper(Type type) {
    Mapper made = mapper;
    if (made != null) {
      return made;
    } else if (exists("com.fasterxml.jackson.databind.ObjectMapper")) {
      made = new Jackson2Mapper(style);
    } else if (exists("tools.jackson.databind.ObjectMapper")) {
      made = new Jackson3Mapper(style);
    } else {
      throw new IllegalStateException(
          "Storing "
              + type.getTypeName()
              + " as JSON needs Jackson: add the dependency tools.jackson.core:jackson-databind or"
              + " com.fasterxml.jackson.core:jackson-databind, or "
              + (style instanceof JsonStyle.ByFields
                  ? "let the entries of release 0.2.0 expire"
                  : "give the cache a serializer for this type"));
    }
    mapper = made;
    return made;
  }

  byte[] write(Object value, Type type) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    write(value, type, bytes);
    return bytes.toByteArray();
  }

  /** Writes as it goes, so that the target can end it. The target stays open. */
  void write(Object value, Type type, OutputStream target) throws IOException {
    mapper(type).write(value, type, target);
  }

  Object read(byte[] json, Type type) throws IOException {
    return mapper(type).read(json, type);
  }
}
