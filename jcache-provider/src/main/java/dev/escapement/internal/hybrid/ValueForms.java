package dev.escapement.internal.hybrid;

import dev.escapement.Serializer;
import dev.escapement.SerializerFactory;
import dev.escapement.Serializers;
import dev.escapement.internal.Buffers;
import dev.escapement.internal.copy.Contents;
import dev.escapement.internal.copy.DeepEquality;
import dev.escapement.internal.copy.Immutability;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.copy.UncopyableException;
import dev.escapement.internal.serial.JsonOmissions;
import dev.escapement.internal.serial.JsonSerializer;
import dev.escapement.internal.tiering.TroubleCounter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Decides in what form a value is kept: as itself, as a snapshot, or as a serializer's bytes. */
@SuppressWarnings("unchecked") // A serializer is only ever given values of its type.
final class ValueForms {
  /**
   * A value as it is kept. Copies come from {@code frozen} if there is one, else from the bytes.
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  record Form(@Nullable Object frozen, byte @Nullable [] bytes, int size) {}

  private static final Form NULL = new Form(null, null, 0);

  private final HybridSettings settings;
  private final TroubleCounter rejected;
  private final Map<Type, Optional<Serializer<?>>> own = new ConcurrentHashMap<>();
  private final Map<Type, Serializer<?>> builtIn = new ConcurrentHashMap<>();

  ValueForms(HybridSettings settings, TroubleCounter rejected) {
    this.settings = settings;
    this.rejected = rejected;
  }

  /** Returns the serializer that the user has given for a type. */
  private Optional<Serializer<?>> ownSerializer(Type type) {
    Optional<Serializer<?>> known = own.get(type);
    if (known == null) {
      known = Optional.ofNullable(settings.serializers().get(type));
      for (SerializerFactory factory : settings.factories()) {
        known = known.or(() -> factory.create(type));
      }
      own.put(type, known);
    }
    return known;
  }

  private Serializer<Object> serializer(Type type) {
    return (Serializer<Object>)
        ownSerializer(type).orElseGet(() -> builtIn.computeIfAbsent(type, ValueForms::builtIn));
  }

  private static Serializer<?> builtIn(Type type) {
    if (type == String.class) {
      return Serializers.utf8();
    }
    return type == byte[].class
        ? Serializers.bytes()
        : Serializers.json().create(type).orElseThrow();
  }

  /**
   * Returns the form of a caller's value.
   *
   * @throws IllegalArgumentException if a later read would not give it back
   */
  Form of(KeyRequest request, @Nullable Object value) {
    if (value == null) {
      return NULL;
    }
    boolean serializes =
        request.usesRemote()
            || request.type == String.class
            || ((value instanceof String || !Immutability.isImmutable(value))
                && ownSerializer(request.type).isPresent());
    return serializes ? serialized(request, value) : copied(request, value);
  }

  private Form copied(KeyRequest request, Object value) {
    Object frozen;
    try {
      frozen = Snapshot.take(value);
    } catch (UncopyableException refused) {
      throw new IllegalArgumentException(
          "The value of key "
              + request.key
              + " cannot be copied: "
              + refused.getMessage()
              + ". Leave that part out or make its field transient, or set a serializer for "
              + request.type.getTypeName(),
          refused.getCause());
    }
    boolean measured =
        value instanceof String
            || value instanceof byte[]
            || (frozen != value && settings.measuresCopies());
    return new Form(frozen, null, measured ? Contents.leastSize(value) : 0);
  }

  private interface Writing {
    void to(OutputStream target) throws IOException;
  }

  private static byte[] serialize(KeyRequest request, Writing writing) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      writing.to(out);
    } catch (IOException | StackOverflowError failure) {
      throw unserializable(request, String.valueOf(failure.getMessage()), failure);
    }
    return out.toByteArray();
  }

  private Form serialized(KeyRequest request, Object value) {
    Serializer<Object> serializer = serializer(request.type);
    if (serializer instanceof JsonSerializer json) {
      try {
        return asJson(request, value, json, out -> json.serializeCompletely(value, out));
      } catch (IllegalArgumentException refused) {
        // A setter may refuse the null that its class's annotations leave out.
        return asJson(request, value, json, out -> json.serialize(value, out));
      }
    }
    byte[] bytes = serialize(request, out -> serializer.serialize(value, out));
    if (Immutability.isImmutable(value)) {
      return new Form(value, bytes, bytes.length);
    }
    return formOf(
        request.usesRemote()
            ? deserialize(request.key, request.type, ByteBuffer.wrap(bytes))
            : null,
        bytes);
  }

  private static Form formOf(@Nullable Object read, byte[] bytes) {
    return new Form(
        read == null || read == CopyConverter.MISS ? null : Snapshot.ofDeserialized(read),
        bytes,
        bytes.length);
  }

  private Form asJson(KeyRequest request, Object value, JsonSerializer json, Writing writing) {
    byte[] bytes = serialize(request, writing);
    // What is too large is stored nowhere, and goes only to the callers that wait for it.
    boolean fits = bytes.length <= settings.tierSettings().maximumValueBytes();
    Object read = fits ? readBackUnchanged(request, value, json, bytes, writing) : value;
    return Immutability.isImmutable(value)
        ? new Form(value, bytes, bytes.length)
        : formOf(read, bytes);
  }

  /** JSON drops what it cannot see. A user's own serializer is trusted to know what matters. */
  private static Object readBackUnchanged(
      KeyRequest request, Object value, JsonSerializer json, byte[] bytes, Writing writing) {
    Object read;
    DeepEquality.Difference difference;
    try {
      read = json.readBack(bytes);
      difference = DeepEquality.between(value, read, JsonOmissions::isDeliberate);
    } catch (IOException | RuntimeException | StackOverflowError failure) {
      throw unserializable(request, "its JSON cannot be read back: " + failure, failure);
    }
    // A value that other threads are changing, such as a counter, differs for that reason alone.
    if (difference != null && Arrays.equals(bytes, serialize(request, writing))) {
      throw unserializable(
          request,
          difference.text()
              + " from JSON. Declare its exact type and make it a property, or mark it transient"
              + " or @JsonIgnore if it may be lost",
          null);
    }
    return read;
  }

  private static IllegalArgumentException unserializable(
      KeyRequest request, String reason, @Nullable Throwable cause) {
    return new IllegalArgumentException(
        "The value of key %s cannot be serialized as %s: %s. A serializer can be set for the type"
            .formatted(request.key, request.type.getTypeName(), reason),
        cause);
  }

  /** Returns the form of a value that has been read from the tier's bytes. */
  static Form ofFetched(@Nullable Object value, @Nullable ByteBuffer bytes) {
    if (value == null || bytes == null) {
      return NULL;
    }
    Object frozen = Snapshot.ofDeserialized(value);
    return new Form(frozen, frozen == null ? Buffers.copyOf(bytes) : null, bytes.remaining());
  }

  /** Returns the caller's own value, or {@link CopyConverter#MISS}. */
  @Nullable Object valueOf(LocalCopy copy, String key, Type type) {
    if (copy.bytes != null) {
      return deserialize(key, type, ByteBuffer.wrap(copy.bytes));
    } else if (copy.frozen == null) {
      return null;
    }
    Object value = Snapshot.thaw(copy.frozen);
    return copy.type.equals(type) || isOf(type, value, copy.type) ? value : CopyConverter.MISS;
  }

  /** Says whether a value that was stored as another type is certain to be of the wanted one. */
  private static boolean isOf(Type wanted, Object value, Type stored) {
    if (!(wanted instanceof ParameterizedType generic)) {
      return wanted instanceof Class<?> plain && plain.isInstance(value);
    }
    Type[] arguments = generic.getActualTypeArguments();
    Type[] known =
        stored instanceof ParameterizedType given
                && (given.getRawType() == generic.getRawType()
                    || (isOfJavaUtil(given) && isOfJavaUtil(generic)))
            ? given.getActualTypeArguments()
            : new Type[0];
    for (int index = 0; index < arguments.length; index++) {
      Type bound =
          arguments[index] instanceof WildcardType any ? any.getUpperBounds()[0] : arguments[index];
      if (bound != Object.class
          && (known.length != arguments.length || !bound.equals(known[index]))) {
        return false;
      }
    }
    return isOf(generic.getRawType(), value, stored);
  }

  /** Its collections and maps hand their type arguments on in the same order. */
  private static boolean isOfJavaUtil(ParameterizedType type) {
    return type.getRawType().getTypeName().startsWith("java.util.");
  }

  /** Returns a new value, or {@link CopyConverter#MISS}. The buffer is left as it is. */
  Object deserialize(String key, Type type, ByteBuffer bytes) {
    Serializer<Object> serializer = serializer(type);
    try {
      return serializer.deserialize(bytes.asReadOnlyBuffer());
    } catch (IOException | RuntimeException | StackOverflowError unreadable) {
      rejected.add(
          "key " + key + " is a miss, since it cannot be read as " + type.getTypeName(),
          unreadable);
      return CopyConverter.MISS;
    }
  }
}
