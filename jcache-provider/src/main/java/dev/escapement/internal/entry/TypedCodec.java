package dev.escapement.internal.entry;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.Serializer;
import dev.escapement.Serializers;
import dev.escapement.internal.Buffers;
import dev.escapement.internal.Checks;
import dev.escapement.internal.copy.ByteOutput;
import dev.escapement.internal.copy.GraphFormat;
import dev.escapement.internal.copy.Immutability;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.copy.TooLargeException;
import dev.escapement.internal.copy.UncopyableException;
import dev.escapement.internal.copy.ValueContents;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.serial.JsonSerializer;
import dev.escapement.internal.serial.KeyCodec;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.UncheckedIOException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.nio.ByteBuffer;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Values of one declared type under string keys, by a {@link Serializer}. A payload is its bytes.
 * Codecs of several types can share a cache.
 */
@SuppressWarnings("unchecked") // A serializer is only ever given values of its type.
public final class TypedCodec extends ByteCodec {
  private static final Object UNREADABLE = new Object();

  private final Type type;
  private final String name;
  private final @Nullable Serializer<?> own;
  private final long maximumBytes;
  private final boolean measuresCopies;
  private final BiConsumer<String, Throwable> rejected;

  /** Made on first use, so that a cache without a tier loads no Jackson. */
  private volatile @Nullable Serializer<?> resolved;

  /**
   * Creates a codec.
   *
   * @param own the user's serializer of the type, which then also makes the copies of mutable
   *     values
   * @param rejected hears of bytes that cannot be read as the type
   */
  public TypedCodec(
      Type type,
      @Nullable Serializer<?> own,
      Options options,
      BiConsumer<String, Throwable> rejected) {
    this.type = type;
    this.own = own;
    name = own == null ? type.getTypeName() : type.getTypeName().concat(own.getClass().getName());
    this.rejected = rejected;
    maximumBytes = options.get(Option.MAXIMUM_PAYLOAD_BYTES);
    measuresCopies = options.has(Option.MAXIMUM_PAYLOAD_BYTES);
  }

  /** Returns a text that is the same in each JVM for the codecs that read each other's bytes. */
  String name() {
    return name;
  }

  private Serializer<Object> serializer() {
    Serializer<?> chosen = resolved;
    if (chosen == null) {
      Serializer<?> plain =
          own != null
              ? own
              : type == String.class
                  ? Serializers.utf8()
                  : type == byte[].class
                      ? Serializers.bytes()
                      : Serializers.json().create(type).orElseThrow();
      // Earlier releases would take a stamp for a part of a byte array, or give it to a serializer.
      boolean stamps = plain instanceof JsonSerializer || (own == null && type == String.class);
      chosen = stamps ? new TypedFormat(type, (Serializer<Object>) plain) : plain;
      resolved = chosen;
    }
    return (Serializer<Object>) chosen;
  }

  @Override
  Object freeze(Object key, @Nullable Object value, boolean shared) {
    if (value == null) {
      return new EncodedValue(this, null, null, 0);
    }
    if (!shared
        && own == null
        && type == String.class
        && value instanceof String text
        && Checks.firstMalformed(text) < 0) {
      // Only the limit needs its bytes.
      return new EncodedValue(this, null, text, text.getBytes(UTF_8).length);
    }
    boolean serializes =
        shared
            || type == String.class
            || (own != null && (value instanceof String || !Immutability.isImmutable(value)));
    return serializes ? serialized(key, value, shared) : copied(key, value);
  }

  private EncodedValue copied(Object key, Object value) {
    Object frozen;
    try {
      frozen = Snapshot.take(value);
    } catch (UncopyableException refused) {
      throw new IllegalArgumentException(
          "The value of key "
              + key
              + " cannot be copied: "
              + refused.getMessage()
              + ". Leave that part out or make its field transient, or set a serializer for "
              + type.getTypeName(),
          refused.getCause());
    }
    boolean measured =
        value instanceof String || value instanceof byte[] || (frozen != value && measuresCopies);
    return new EncodedValue(this, null, frozen, measured ? ValueContents.leastSize(value) : 0);
  }

  private EncodedValue serialized(Object key, Object value, boolean shared) {
    Serializer<Object> serializer =
        shared || own != null
            ? serializer()
            : (Serializer<Object>) (Serializer<?>) Serializers.utf8();
    long limit = shared ? maximumBytes : Integer.MAX_VALUE;
    try {
      if (serializer instanceof TypedFormat format) {
        GraphFormat.Written written = format.write(value, limit);
        return encoded(value, written.readBack(), written.bytes(), shared);
      }
      ByteOutput out = new ByteOutput(limit);
      serializer.serialize(value, out);
      byte[] bytes = out.toByteArray();
      return encoded(
          value,
          shared && !Immutability.isImmutable(value) ? read(bytes) : UNREADABLE,
          bytes,
          shared);
    } catch (TooLargeException tooLarge) {
      throw tooLarge(key);
    } catch (IOException | StackOverflowError failure) {
      throw new IllegalArgumentException(
          "The value of key %s cannot be serialized as %s: %s. A serializer can be set for the type"
              .formatted(key, type.getTypeName(), failure.getMessage()),
          failure);
    }
  }

  private IllegalArgumentException tooLarge(Object key) {
    TooLargeException cause = new TooLargeException(maximumBytes);
    return new IllegalArgumentException(
        "key " + key + " is not cached, since " + cause.getMessage(), cause);
  }

  /**
   * Copies of a mutable value are made from what its bytes gave back, so that every node has the
   * same.
   */
  private EncodedValue encoded(
      Object value, @Nullable Object readBack, byte[] bytes, boolean shared) {
    Object frozen =
        Immutability.isImmutable(value)
            ? value
            : readBack == null || readBack == UNREADABLE ? null : Snapshot.ofDeserialized(readBack);
    return new EncodedValue(this, shared || frozen == null ? bytes : null, frozen, bytes.length);
  }

  /**
   * Returns a caller's own value if a look at the stored one shows it to be of the type, and
   * otherwise null. This is the hit path.
   */
  @SuppressWarnings("ReferenceEquality") // Equal types that are not the same take the longer way.
  public static @Nullable Object thawIfOf(Type type, Object stored) {
    EncodedValue value = (EncodedValue) stored;
    return value.frozen != null && ((TypedCodec) value.codec).type == type
        ? Snapshot.thaw(value.frozen)
        : null;
  }

  @Override
  public boolean canRead(Object stored) {
    EncodedValue value = (EncodedValue) stored;
    if (value.frozen == null) {
      return value.bytes == null || read(value.bytes) != UNREADABLE;
    }
    Type written = ((TypedCodec) value.codec).type;
    return written.equals(type) || isOf(type, Snapshot.thaw(value.frozen), written);
  }

  @Override
  public @Nullable Object thaw(Object stored) {
    EncodedValue value = (EncodedValue) stored;
    if (value.frozen != null) {
      return Snapshot.thaw(value.frozen);
    }
    try {
      return value.bytes == null
          ? null
          : serializer().deserialize(ByteBuffer.wrap(value.bytes).asReadOnlyBuffer());
    } catch (IOException failure) {
      throw new UncheckedIOException("A value that was readable no longer is", failure);
    }
  }

  private @Nullable Object read(byte[] bytes) {
    try {
      return serializer().deserialize(ByteBuffer.wrap(bytes).asReadOnlyBuffer());
    } catch (IOException | RuntimeException | StackOverflowError unreadable) {
      rejected.accept(
          "a value is a miss, since it cannot be read as " + type.getTypeName(), unreadable);
      return UNREADABLE;
    }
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

  @Override
  public boolean holdsNull() {
    return true;
  }

  @Override
  public boolean handsOverLoaded() {
    return true;
  }

  @Override
  @Nullable RuntimeException refusalOfSize(Object key, Object stored) {
    return ((EncodedValue) stored).size <= maximumBytes ? null : tooLarge(key);
  }

  @Override
  public KeyCodec keys() {
    return KeyCodec.STRINGS;
  }

  @Override
  public byte @Nullable [] payload(Object key, EncodedValue value) {
    return value.bytes;
  }

  @Override
  public EncodedValue open(Object key, @Nullable ByteBuffer payload) throws IOException {
    if (own == null && type == byte[].class && payload != null && TypedFormat.isStamped(payload)) {
      throw new InvalidObjectException("it was written for another type");
    }
    Object value = payload == null ? null : serializer().deserialize(payload.asReadOnlyBuffer());
    if (payload == null || value == null) {
      return new EncodedValue(this, null, null, 0);
    }
    Object frozen = Snapshot.ofDeserialized(value);
    return new EncodedValue(
        this, frozen == null ? Buffers.copyOf(payload) : null, frozen, payload.remaining());
  }

  @Override
  public boolean hasOwnLifetime(@Nullable ByteBuffer payload) {
    return true;
  }

  @Override
  public String toString() {
    return type.getTypeName();
  }
}
