package dev.escapement.internal.serial;

import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.KeyDeserializer;
import com.fasterxml.jackson.databind.deser.std.FromStringDeserializer;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;
import java.util.function.Function;

/** Teaches Jackson 2 the values of {@code java.time} as ISO 8601 text, with databind alone. */
public final class IsoTimes {
  private IsoTimes() {}

  /** Returns a module for these values, also as the keys of maps. */
  public static SimpleModule module() {
    SimpleModule module = new SimpleModule(IsoTimes.class.getName());
    TextFormat.TIMES.forEach(format -> add(module, format));
    return module;
  }

  private static <T> void add(SimpleModule module, TextFormat<T> format) {
    Class<T> type = format.type();
    Function<String, T> parser = format.parser();
    module.addSerializer(type, ToStringSerializer.instance);
    module.addDeserializer(
        type,
        new FromStringDeserializer<T>(type) {
          private static final long serialVersionUID = 1;

          @Override
          protected T _deserialize(String text, DeserializationContext context) {
            return parser.apply(text);
          }
        });
    module.addKeyDeserializer(
        type,
        new KeyDeserializer() {
          @Override
          public Object deserializeKey(String text, DeserializationContext context) {
            return parser.apply(text);
          }
        });
  }
}
