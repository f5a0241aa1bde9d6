package dev.escapement.internal.serial;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.BeanDescription;
import com.fasterxml.jackson.databind.DeserializationConfig;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.SerializationConfig;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.deser.Deserializers;
import com.fasterxml.jackson.databind.jsontype.TypeSerializer;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.Serializers;
import com.fasterxml.jackson.databind.type.TypeFactory;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Teaches Jackson 2 the optionals with databind alone, as Jackson 3 writes them: the content, or
 * null.
 */
final class Jackson2Optionals extends SimpleModule {
  private static final long serialVersionUID = 1;

  /**
   * One of the four classes.
   *
   * @param content null if the type's argument says it
   */
  private record Kind(
      @Nullable Class<?> content,
      Object empty,
      UnaryOperator<Object> wrap,
      UnaryOperator<Object> unwrap) {
    JavaType contentOf(JavaType type, TypeFactory types) {
      return content == null ? type.containedTypeOrUnknown(0) : types.constructType(content);
    }
  }

  private static final Map<Class<?>, Kind> KINDS =
      Map.of(
          Optional.class,
          new Kind(
              null, Optional.empty(), Optional::of, full -> ((Optional<?>) full).orElseThrow()),
          OptionalInt.class,
          new Kind(
              Integer.class,
              OptionalInt.empty(),
              value -> OptionalInt.of((int) value),
              full -> ((OptionalInt) full).orElseThrow()),
          OptionalLong.class,
          new Kind(
              Long.class,
              OptionalLong.empty(),
              value -> OptionalLong.of((long) value),
              full -> ((OptionalLong) full).orElseThrow()),
          OptionalDouble.class,
          new Kind(
              Double.class,
              OptionalDouble.empty(),
              value -> OptionalDouble.of((double) value),
              full -> ((OptionalDouble) full).orElseThrow()));

  @Override
  public void setupModule(SetupContext context) {
    context.addSerializers(
        new Serializers.Base() {
          @Override
          public @Nullable JsonSerializer<?> findSerializer(
              SerializationConfig config, JavaType type, BeanDescription bean) {
            Kind kind = KINDS.get(type.getRawClass());
            return kind == null
                ? null
                : writer(kind, kind.contentOf(type, config.getTypeFactory()));
          }
        });
    context.addDeserializers(
        new Deserializers.Base() {
          @Override
          public @Nullable JsonDeserializer<?> findBeanDeserializer(
              JavaType type, DeserializationConfig config, BeanDescription bean) {
            Kind kind = KINDS.get(type.getRawClass());
            return kind == null
                ? null
                : reader(kind, kind.contentOf(type, config.getTypeFactory()));
          }
        });
  }

  private static JsonSerializer<Object> writer(Kind kind, JavaType declared) {
    return new JsonSerializer<>() {
      @Override
      public void serialize(Object optional, JsonGenerator target, SerializerProvider provider)
          throws IOException {
        if (optional.equals(kind.empty)) {
          target.writeNull();
          return;
        }
        Object value = kind.unwrap.apply(optional);
        JsonSerializer<Object> content =
            provider.findValueSerializer(
                provider.constructSpecializedType(declared, value.getClass()), null);
        TypeSerializer names = provider.findTypeSerializer(declared);
        if (names == null) {
          content.serialize(value, target, provider);
        } else {
          content.serializeWithType(value, target, provider, names);
        }
      }
    };
  }

  private static JsonDeserializer<Object> reader(Kind kind, JavaType declared) {
    return new JsonDeserializer<>() {
      @Override
      public Object deserialize(JsonParser source, DeserializationContext context)
          throws IOException {
        return kind.wrap.apply(context.<Object>readValue(source, declared));
      }

      @Override
      public Object getNullValue(DeserializationContext context) {
        return kind.empty;
      }
    };
  }
}
