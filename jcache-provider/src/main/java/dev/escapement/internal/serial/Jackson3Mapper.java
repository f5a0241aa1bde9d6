package dev.escapement.internal.serial;

import com.fasterxml.jackson.annotation.JsonAutoDetect.Visibility;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.escapement.internal.serial.JsonStyle.ByFields;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Type;
import java.time.Month;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamWriteConstraints;
import tools.jackson.core.StreamWriteFeature;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.DatabindContext;
import tools.jackson.databind.DefaultTyping;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.KeyDeserializer;
import tools.jackson.databind.MapperFeature;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.SerializationConfig;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.SerializationFeature;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.deser.ValueInstantiator;
import tools.jackson.databind.deser.ValueInstantiators;
import tools.jackson.databind.deser.std.FromStringDeserializer;
import tools.jackson.databind.introspect.AccessorNamingStrategy;
import tools.jackson.databind.introspect.Annotated;
import tools.jackson.databind.introspect.AnnotatedClass;
import tools.jackson.databind.introspect.BeanPropertyDefinition;
import tools.jackson.databind.introspect.DefaultAccessorNamingStrategy;
import tools.jackson.databind.introspect.JacksonAnnotationIntrospector;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.jsontype.PolymorphicTypeValidator;
import tools.jackson.databind.jsontype.impl.DefaultTypeResolverBuilder;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.ser.BeanPropertyWriter;
import tools.jackson.databind.ser.ValueSerializerModifier;
import tools.jackson.databind.ser.std.ToStringSerializer;
import tools.jackson.databind.type.TypeFactory;

/** Sets Jackson 3 up to read and write what {@link Jackson2Mapper} does. */
@SuppressWarnings("serial") // No mapper is ever serialized.
final class Jackson3Mapper implements AnyJackson.Mapper {
  private static final int DEEPEST = 1000;

  private final ObjectMapper mapper;

  Jackson3Mapper(JsonStyle style) {
    mapper = newMapper(style);
  }

  @Override
  public void write(Object value, Type type, OutputStream target) throws IOException {
    try {
      mapper
          .writerFor(mapper.constructType(type))
          .without(StreamWriteFeature.AUTO_CLOSE_TARGET)
          .writeValue(target, value);
    } catch (JacksonException failure) {
      throw new IOException(failure.getMessage(), failure);
    }
  }

  @Override
  public Object read(byte[] json, Type type) throws IOException {
    try {
      return mapper.readValue(json, mapper.constructType(type));
    } catch (JacksonException failure) {
      throw new IOException(failure.getMessage(), failure);
    }
  }

  private static ObjectMapper newMapper(JsonStyle style) {
    SimpleModule texts = new SimpleModule(Jackson3Mapper.class.getName());
    TextFormat.TIMES.forEach(format -> add(texts, format));
    add(texts, new TextFormat<>(Month.class, Month::valueOf)); // Jackson 3 would write a number.
    add(texts, new TextFormat<>(Locale.class, Jackson3Mapper::locale));
    JsonFactory factory =
        JsonFactory.builderWithJackson2Defaults()
            .streamReadConstraints(StreamReadConstraints.builder().maxNestingDepth(DEEPEST).build())
            .streamWriteConstraints(
                StreamWriteConstraints.builder().maxNestingDepth(DEEPEST).build())
            .build();
    TypeFactory types = new TypeFactory();
    JsonMapper.Builder builder =
        JsonMapper.builder(factory)
            .configureForJackson2()
            .accessorNaming(new Jackson2Names())
            .addModule(texts)
            .addModule(bareInstances(style))
            .typeFactory(
                style instanceof ByFields own ? types.withClassLoader(own.loader()) : types)
            .enable(MapperFeature.REQUIRE_SETTERS_FOR_GETTERS)
            .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            .enable(DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
            .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT);
    if (style != JsonStyle.ByProperties.AS_ANNOTATED) {
      builder.annotationIntrospector(
          new JacksonAnnotationIntrospector() {
            @Override
            public JsonInclude.Value findPropertyInclusion(
                MapperConfig<?> config, Annotated member) {
              return JsonInclude.Value.empty();
            }
          });
    }
    if (style == JsonStyle.ByProperties.COMPLETE) {
      builder
          .disable(MapperFeature.REQUIRE_SETTERS_FOR_GETTERS)
          .addModule(
              new SimpleModule(NothingDerived.class.getName())
                  .setSerializerModifier(new NothingDerived()));
    }
    if (style instanceof ByFields byFields) {
      PolymorphicTypeValidator validator = new AllowedNames(byFields);
      builder
          .changeDefaultVisibility(
              usual ->
                  usual
                      .withGetterVisibility(Visibility.NONE)
                      .withIsGetterVisibility(Visibility.NONE)
                      .withSetterVisibility(Visibility.NONE)
                      .withFieldVisibility(Visibility.ANY))
          .disable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
          .withConfigOverride(Class.class, type -> type.setIsIgnoredType(true))
          .polymorphicTypeValidator(validator)
          .setDefaultTyping(new OpenTypes(validator));
    }
    return builder.build();
  }

  private static SimpleModule bareInstances(JsonStyle style) {
    ValueInstantiators instantiators =
        new ValueInstantiators.Base() {
          @Override
          public ValueInstantiator modifyValueInstantiator(
              DeserializationConfig config,
              BeanDescription.Supplier bean,
              ValueInstantiator usual) {
            Supplier<Object> bare = style.admit(bean.getBeanClass());
            boolean hasCreator =
                usual.canCreateUsingDefault()
                    || usual.canCreateFromObjectWith()
                    || usual.canCreateUsingDelegate()
                    || usual.canCreateUsingArrayDelegate();
            return bare == null || hasCreator ? usual : new BareInstantiator(usual, bare);
          }
        };
    return new SimpleModule(BareInstantiator.class.getName()) {
      @Override
      public void setupModule(SetupContext context) {
        context.addValueInstantiators(instantiators);
      }
    };
  }

  /** Unlike Jackson's own rule, this keeps a getter whose field is private. */
  private static final class NothingDerived extends ValueSerializerModifier {
    @Override
    public List<BeanPropertyWriter> changeProperties(
        SerializationConfig config,
        BeanDescription.Supplier bean,
        List<BeanPropertyWriter> writers) {
      for (BeanPropertyDefinition property : bean.get().findProperties()) {
        if (!property.couldDeserialize()
            && !property.hasField()
            && !property.isExplicitlyIncluded()) {
          writers.removeIf(writer -> writer.getName().equals(property.getName()));
        }
      }
      return writers;
    }
  }

  private static final class BareInstantiator extends ValueInstantiator.Delegating {
    private final Supplier<Object> bare;

    BareInstantiator(ValueInstantiator usual, Supplier<Object> bare) {
      super(usual);
      this.bare = bare;
    }

    @Override
    public ValueInstantiator createContextual(
        DeserializationContext context, BeanDescription.Supplier bean) {
      return this;
    }

    @Override
    public boolean canInstantiate() {
      return true;
    }

    @Override
    public boolean canCreateUsingDefault() {
      return true;
    }

    @Override
    public Object createUsingDefault(DeserializationContext context) {
      return bare.get();
    }
  }

  private static final class OpenTypes extends DefaultTypeResolverBuilder {
    OpenTypes(PolymorphicTypeValidator validator) {
      super(validator, DefaultTyping.JAVA_LANG_OBJECT, JsonTypeInfo.As.WRAPPER_ARRAY);
    }

    @Override
    public boolean useForType(JavaType type) {
      return !type.isContainerType() && ByFields.isOpen(type.getRawClass());
    }
  }

  private static final class AllowedNames extends PolymorphicTypeValidator.Base {
    private final ByFields style;

    AllowedNames(ByFields style) {
      this.style = style;
    }

    @Override
    public Validity validateSubClassName(DatabindContext context, JavaType base, String name) {
      style.checkName(name);
      return Validity.ALLOWED;
    }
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
