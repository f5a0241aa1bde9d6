package dev.escapement.internal.serial;

import java.time.Month;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamWriteConstraints;
import tools.jackson.core.StreamWriteFeature;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.KeyDeserializer;
import tools.jackson.databind.MapperFeature;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.deser.std.FromStringDeserializer;
import tools.jackson.databind.introspect.AccessorNamingStrategy;
import tools.jackson.databind.introspect.AnnotatedClass;
import tools.jackson.databind.introspect.DefaultAccessorNamingStrategy;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.ser.std.ToStringSerializer;
import tools.jackson.databind.type.TypeFactory;

/** Sets Jackson 3 up to read and write what {@link Jackson2Serializer} does. */
final class Jackson3Format {
  private static final int DEEPEST = 1000;

  private Jackson3Format() {}

  static ObjectMapper newMapper() {
    SimpleModule texts = new SimpleModule(Jackson3Format.class.getName());
    TextFormat.TIMES.forEach(format -> add(texts, format));
    add(texts, new TextFormat<>(Month.class, Month::valueOf)); // Jackson 3 would write a number.
    add(texts, new TextFormat<>(Locale.class, Jackson3Format::locale));
    JsonFactory factory =
        JsonFactory.builderWithJackson2Defaults()
            .streamReadConstraints(StreamReadConstraints.builder().maxNestingDepth(DEEPEST).build())
            .streamWriteConstraints(
                StreamWriteConstraints.builder().maxNestingDepth(DEEPEST).build())
            .build();
    return JsonMapper.builder(factory)
        .configureForJackson2()
        .accessorNaming(new Jackson2Names())
        .addModule(texts)
        .typeFactory(new TypeFactory())
        .enable(MapperFeature.REQUIRE_SETTERS_FOR_GETTERS)
        .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
        .disable(StreamWriteFeature.AUTO_CLOSE_TARGET)
        .build();
  }

  /** Jackson 3 would write a language tag, and misread a script, as in "zh_TW_#Hant". */
  private static Locale locale(String text) {
    String[] halves = text.split("_#", 2);
    String[] parts = halves[0].split("_", 3);
    Locale plain =
        new Locale(parts[0], parts.length > 1 ? parts[1] : "", parts.length > 2 ? parts[2] : "");
    if (halves.length == 1 || plain.hasExtensions()) {
      return plain;
    }
    Locale rest = Locale.forLanguageTag("und-" + halves[1].replace('_', '-'));
    Locale.Builder locale = new Locale.Builder().setLocale(plain).setScript(rest.getScript());
    rest.getExtensionKeys().forEach(key -> locale.setExtension(key, rest.getExtension(key)));
    return locale.build();
  }

  private static <T> void add(SimpleModule module, TextFormat<T> format) {
    module.addSerializer(format.type(), ToStringSerializer.instance);
    module.addKeySerializer(
        format.type(),
        new ValueSerializer<T>() {
          @Override
          public void serialize(T key, JsonGenerator target, SerializationContext context) {
            target.writeName(key.toString());
          }
        });
    module.addDeserializer(
        format.type(),
        new FromStringDeserializer<T>(format.type()) {
          @Override
          protected T _deserialize(String text, DeserializationContext context) {
            return format.parser().apply(text);
          }

          @Override
          protected T _deserializeFromEmptyStringDefault(DeserializationContext context) {
            return format.parser().apply("");
          }
        });
    module.addKeyDeserializer(
        format.type(),
        new KeyDeserializer() {
          @Override
          public Object deserializeKey(String text, DeserializationContext context) {
            return format.parser().apply(text);
          }
        });
  }

  /** Jackson 2 lowers all leading capitals: {@code getURL} is "url", and not "URL". */
  private static final class Jackson2Names extends DefaultAccessorNamingStrategy.Provider {
    private static final long serialVersionUID = 1;

    @Override
    public AccessorNamingStrategy forPOJO(MapperConfig<?> config, AnnotatedClass type) {
      return new DefaultAccessorNamingStrategy(config, type, "set", "get", "is", null) {
        @Override
        protected @Nullable String stdManglePropertyName(String method, int prefix) {
          char[] name = method.substring(prefix).toCharArray();
          for (int at = 0; at < name.length && name[at] != Character.toLowerCase(name[at]); at++) {
            name[at] = Character.toLowerCase(name[at]);
          }
          return name.length == 0 ? null : new String(name);
        }
      };
    }
  }
}
