package dev.escapement.internal.entry;

import static java.util.Objects.requireNonNull;

import dev.escapement.Serializer;
import dev.escapement.internal.Buffers;
import dev.escapement.internal.CachedNull;
import dev.escapement.internal.copy.ByteOutput;
import dev.escapement.internal.copy.GraphFormat;
import dev.escapement.internal.copy.Immutability;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.copy.TooLargeException;
import dev.escapement.internal.copy.UncopyableException;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.serial.AllowList;
import dev.escapement.internal.serial.CanonicalKeys;
import dev.escapement.internal.serial.JavaStreams;
import dev.escapement.internal.serial.KeyCodec;
import dev.escapement.tier.UnshareableValueException;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.nio.ByteBuffer;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Keys and values of any classes. A payload is:
 *
 * <pre>
 * | flags: 1 | key length: 4 | key, unless its text is all of it ... | value ... |
 * </pre>
 *
 * <p>The first byte of each tells the {@link GraphFormat} from a user's serializer, and from the
 * Java serialization of earlier releases.
 *
 * <h2>Stored format: JCache</h2>
 *
 * <pre>
 * | flags: 1 | key length: 4 | key ... | value ... |
 * </pre>
 *
 * <p>Each is a value of {@code GraphFormat}. The byte {@code FA} begins the output of a serializer
 * of your own, and {@code AC} the Java serialization that releases before 0.3.0 wrote.
 *
 * <p>In such a stream, a record {@code dev.escapement.internal.serial.StandIn(String type, Object
 * content)} takes the place of an object that is not {@code Serializable}. Its content is an {@code
 * Optional}'s, or else the JSON of the object's fields. The stream may start with a count of
 * objects whose base class is not {@code Serializable}, each followed by a count of that class's
 * fields, and for each its name, whether it is carried, and its value.
 *
 * <p>Flag 1 marks a lifetime from {@code EntryOptions}. The key is left out if its text holds all
 * of it. Such a text has at most 1,024 characters: a letter for the type, and then the value.
 *
 * <ul>
 *   <li>{@code s} - Type: {@code String}. Letter: {@code c}. Type: {@code Character}, as a number
 *   <li>{@code b}, {@code h}, {@code i}, {@code l} - Type: {@code Byte}, {@code Short}, {@code
 *       Integer}, {@code Long}. Letter: {@code f}, {@code d}. Type: {@code Float}, {@code Double},
 *       in hexadecimal
 *   <li>{@code z} - Type: {@code Boolean}. Letter: {@code I}, {@code D}. Type: {@code BigInteger},
 *       {@code BigDecimal}
 *   <li>{@code u} - Type: {@code UUID}. Letter: {@code t}, {@code y}. Type: {@code Instant}, {@code
 *       LocalDate}
 * </ul>
 *
 * <p>Any other key is {@code #} and the unpadded URL-safe Base64 of the SHA-256 of its description
 * in UTF-16BE. A description is one of those texts, {@code -} for null, or {@code (label
 * length:part...)}. The label is a word such as {@code list}, {@code set}, {@code map}, {@code
 * array} or {@code date}, or the name of a class or field. The parts of sets, maps and classes are
 * sorted. A field is left out if it is null, if {@code equals} ignores it, or if it stores a hash
 * code that depends on an enum. Outside Spring, methods store the classes {@code ArgumentsKey} and
 * {@code CachedNull}.
 */
public final class ObjectCodec extends ByteCodec {
  private static final int OWN_LIFETIME = 1;
  private static final int HEAD = 1 + Integer.BYTES;
  private static final byte BY_SERIALIZER = (byte) 0xFA;

  /** It stands for null, which a user's serializer never sees. */
  private static final String NULL_OF_SPRING = "org.springframework.cache.support.NullValue";

  private final String cacheName;
  private final Class<?> valueType;
  public final AllowList allowed;
  private final GraphFormat format;
  private final JavaStreams earlier;
  private final @Nullable Serializer<Object> own;
  private final CanonicalKeys keys;
  private final long maximumBytes;

  /** Returns a codec. Its type spares a caller that has no tier the loading of this class. */
  public static Codec of(
      String cacheName, Options options, Class<?> keyType, Class<?> valueType, ClassLoader loader) {
    return new ObjectCodec(cacheName, options, keyType, valueType, loader);
  }

  private ObjectCodec(
      String cacheName, Options options, Class<?> keyType, Class<?> valueType, ClassLoader loader) {
    this.cacheName = cacheName;
    this.valueType = valueType;
    allowed = new AllowList(options.get(Option.ALLOWED_CLASSES), loader, keyType, valueType);
    format = new GraphFormat(allowed);
    earlier = new JavaStreams(allowed, loader);
    own = options.<Serializer<Object>>find(Option.SERIALIZER).orElse(null);
    maximumBytes = options.get(Option.MAXIMUM_PAYLOAD_BYTES);
    keys = new CanonicalKeys(cacheName, format, maximumBytes);
  }

  @Override
  Object freeze(Object key, @Nullable Object value, boolean shared) {
    requireNonNull(value);
    if (!shared) {
      return new EncodedValue(this, null, Snapshot.freeze(value), 0);
    }
    Serializer<Object> serializer =
        value == CachedNull.INSTANCE || value.getClass().getName().equals(NULL_OF_SPRING)
            ? null
            : own;
    long limit = maximumBytes - HEAD - keys.bytesOf(key).length;
    try {
      GraphFormat.Written written =
          serializer == null
              ? format.writeChecked(value, limit)
              : serialize(serializer, value, limit);
      // Every node serves copies of what the bytes give.
      Object frozen =
          serializer == null && Immutability.isImmutable(value)
              ? value
              : Snapshot.ofDeserialized(written.readBack());
      return new EncodedValue(this, written.bytes(), frozen, written.bytes().length);
    } catch (TooLargeException tooLarge) {
      throw refusal(value, new TooLargeException(maximumBytes).getMessage(), tooLarge);
    } catch (UncopyableException refused) {
      throw refusal(value, refused.getMessage(), refused.getCause());
    } catch (IOException | RuntimeException | StackOverflowError failure) {
      throw refusal(value, failure.toString(), failure);
    }
  }

  private GraphFormat.Written serialize(Serializer<Object> serializer, Object value, long limit)
      throws IOException {
    ByteOutput out = new ByteOutput(limit);
    out.write(BY_SERIALIZER);
    serializer.serialize(value, out);
    byte[] bytes = out.toByteArray();
    return new GraphFormat.Written(bytes, valueType.cast(read(bytes)));
  }

  private UnshareableValueException refusal(
      Object value, @Nullable String reason, @Nullable Throwable cause) {
    return new UnshareableValueException(
        "Cache %s cannot share a value of %s: %s"
            .formatted(cacheName, value.getClass().getName(), reason),
        cause);
  }

  private Object read(byte[] bytes) throws IOException {
    if (bytes[0] == GraphFormat.VERSION) {
      return format.read(bytes);
    } else if (bytes[0] != BY_SERIALIZER) {
      return earlier.read(bytes);
    } else if (own == null) {
      throw new InvalidObjectException("it was written by a serializer, and this node has none");
    }
    return requireNonNull(
        own.deserialize(ByteBuffer.wrap(bytes, 1, bytes.length - 1).slice().asReadOnlyBuffer()),
        "a serializer must not return null");
  }

  @Override
  public Object thaw(Object stored) {
    EncodedValue value = (EncodedValue) stored;
    try {
      return value.frozen != null ? Snapshot.thaw(value.frozen) : read(requireNonNull(value.bytes));
    } catch (IOException failure) {
      throw new CacheException("A value that was readable no longer is", failure);
    }
  }

  @Override
  public KeyCodec keys() {
    return keys;
  }

  @Override
  public byte[] payload(Object key, EncodedValue value) {
    byte[] keyBytes = keys.bytesOf(key);
    return ByteBuffer.allocate(HEAD + keyBytes.length + value.size)
        .put((byte) (value.facts().ownLifetime() ? OWN_LIFETIME : 0))
        .putInt(keyBytes.length)
        .put(keyBytes)
        .put(requireNonNull(value.bytes))
        .array();
  }

  @Override
  public EncodedValue open(Object key, @Nullable ByteBuffer payload) throws IOException {
    ByteBuffer envelope = requireNonNull(payload, "it has no value").slice();
    int keyLength = envelope.getInt(1);
    if (keyLength > 0 && !keys.areSame(key, keyOf(envelope))) {
      throw new InvalidObjectException(
          "it belongs to a key that differs only in what its description leaves out");
    }
    byte[] bytes = Buffers.copyOf(envelope.position(Math.addExact(HEAD, keyLength)));
    return new EncodedValue(
        this, bytes, Snapshot.ofDeserialized(valueType.cast(read(bytes))), bytes.length);
  }

  @Override
  public boolean hasOwnLifetime(@Nullable ByteBuffer payload) {
    return requireNonNull(payload).get(payload.position()) == OWN_LIFETIME;
  }

  @Override
  public Object keyOf(ByteBuffer payload) throws IOException {
    ByteBuffer envelope = payload.slice();
    return read(Buffers.copyOf(envelope.slice(HEAD, envelope.getInt(1))));
  }

  @Override
  boolean comparesCopies() {
    return true;
  }

  @Override
  public String toString() {
    return valueType.getName();
  }
}
