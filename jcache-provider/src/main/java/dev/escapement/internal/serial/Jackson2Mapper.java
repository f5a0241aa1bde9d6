package dev.escapement.internal.serial;

import com.fasterxml.jackson.annotation.JsonAutoDetect.Visibility;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.annotation.PropertyAccessor;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.BeanDescription;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.MapperFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationConfig;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.cfg.MapperConfig;
import com.fasterxml.jackson.databind.deser.ValueInstantiator;
import com.fasterxml.jackson.databind.introspect.Annotated;
import com.fasterxml.jackson.databind.introspect.BeanPropertyDefinition;
import com.fasterxml.jackson.databind.introspect.JacksonAnnotationIntrospector;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.jsontype.PolymorphicTypeValidator;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.BeanPropertyWriter;
import com.fasterxml.jackson.databind.ser.BeanSerializerModifier;
import com.fasterxml.jackson.databind.type.TypeFactory;
import com.fasterxml.jackson.databind.util.LRUMap;
import com.fasterxml.jackson.databind.util.LookupCache;
import dev.escapement.internal.serial.JsonStyle.ByFields;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Type;
import java.util.List;
import java.util.function.Supplier;

/** Sets Jackson 2 up for a {@link JsonStyle}. Its bytes are the stored format. */
@SuppressWarnings("serial") // No mapper is ever serialized.
final class Jackson2Mapper implements AnyJackson.Mapper {
  private final ObjectMapper mapper;

  Jackson2Mapper(JsonStyle style) {
    mapper = newMapper(style);
  }

  @Override
  public void write(Object value, Type type, OutputStream target) throws IOException {
    mapper
        .writerFor(mapper.constructType(type))
        .without(JsonGenerator.Feature.AUTO_CLOSE_TARGET)
        .writeValue(target, value);
  }

  @Override
  public Object read(byte[] json, Type type) throws IOException {
    return mapper.readValue(json, mapper.constructType(type));
  }

  private static ObjectMapper newMapper(JsonStyle style) {
    LookupCache<Object, JavaType> ownTypes = new LRUMap<>(16, TypeFactory.DEFAULT_MAX_CACHE_SIZE);
    TypeFactory types = TypeFactory.defaultInstance().withCache(ownTypes);
    JsonMapper.Builder builder =
        JsonMapper.builder()
            .addModule(IsoTimes.module())
            .addModule(new Jackson2Optionals())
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
            public JsonInclude.Value findPropertyInclusion(Annotated member) {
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
          .visibility(PropertyAccessor.GETTER, Visibility.NONE)
          .visibility(PropertyAccessor.IS_GETTER, Visibility.NONE)
          .visibility(PropertyAccessor.SETTER, Visibility.NONE)
          .visibility(PropertyAccessor.FIELD, Visibility.ANY)
          .disable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
          .withConfigOverride(Class.class, type -> type.setIsIgnoredType(true))
          .polymorphicTypeValidator(validator)
          .setDefaultTyping(
              new OpenTypes(validator)
                  .init(JsonTypeInfo.Id.CLASS, null)
                  .inclusion(JsonTypeInfo.As.WRAPPER_ARRAY));
    }
    return builder.build();
  }

  /** Lets a class with no constructor for Jackson be read into its fields. */
  private static SimpleModule bareInstances(JsonStyle style) {
    return new SimpleModule(Jackson2Mapper.class.getName()) {
      @Override
      public void setupModule(SetupContext context) {
        context.addValueInstantiators(
            (config, bean, usual) -> {
              Supplier<Object> bare = style.admit(bean.getBeanClass());
              return bare == null
                      || usual.canCreateUsingDefault()
                      || usual.canCreateFromObjectWith()
                      || usual.canCreateUsingDelegate()
                      || usual.canCreateUsingArrayDelegate()
                  ? usual
                  : new BareInstantiator(usual, bare);
            });
      }
    };
  }

  /** Unlike Jackson's own rule, this keeps a getter whose field is private. */
  private static final class NothingDerived extends BeanSerializerModifier {
    @Override
    public List<BeanPropertyWriter> changeProperties(
        SerializationConfig config, BeanDescription bean, List<BeanPropertyWriter> writers) {
      for (BeanPropertyDefinition property : bean.findProperties()) {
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

  private static final class OpenTypes extends ObjectMapper.DefaultTypeResolverBuilder {
    OpenTypes(PolymorphicTypeValidator validator) {
      super(ObjectMapper.DefaultTyping.JAVA_LANG_OBJECT, validator);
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
    public Validity validateSubClassName(MapperConfig<?> config, JavaType base, String name) {
      style.checkName(name);
      return Validity.ALLOWED;
    }
  }
}
