package dev.escapement.internal.entry;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Buffers;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.serial.AllowList;
import dev.escapement.internal.serial.CanonicalKeys;
import dev.escapement.internal.serial.JavaSerializer;
import dev.escapement.internal.serial.KeyCodec;
import java.io.IOException;
import java.nio.ByteBuffer;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Keys and values by Java serialization. A payload is:
 *
 * <pre>
 * | flags: 1 | key length: 4 | serialized key, unless its text is all of it ... | serialized value ... |
 * </pre>
 */
public final class JavaCodec extends ByteCodec {
  private static final int OWN_LIFETIME = 1;
  private static final int HEAD = 1 + Integer.BYTES;

  private final String cacheName;
  private final Class<?> valueType;
  private final JavaSerializer serializer;
  private final CanonicalKeys keys;
  private final long maximumBytes;

  /** Returns a codec. Its type spares a caller that has no tier the loading of this class. */
  public static Codec of(
      String cacheName, Options options, Class<?> keyType, Class<?> valueType, ClassLoader loader) {
    return new JavaCodec(cacheName, options, keyType, valueType, loader);
  }

  private JavaCodec(
      String cacheName, Options options, Class<?> keyType, Class<?> valueType, ClassLoader loader) {
    this.cacheName = cacheName;
    this.valueType = valueType;
    serializer =
        new JavaSerializer(
            cacheName,
            new AllowList(options.get(Option.ALLOWED_CLASSES), keyType, valueType),
            loader);
    keys = new CanonicalKeys(cacheName, serializer);
    maximumBytes = options.get(Option.MAXIMUM_PAYLOAD_BYTES);
  }

  @Override
  Object freeze(Object key, @Nullable Object value, boolean shared) {
    if (!shared) {
      return new EncodedValue(this, null, Snapshot.freeze(requireNonNull(value)), 0);
    }
    JavaSerializer.Written written = serializer.writeValue(requireNonNull(value));
    return new EncodedValue(this, written.bytes(), written.frozen(), written.bytes().length);
  }

  @Override
  public Object thaw(Object stored) {
    EncodedValue value = (EncodedValue) stored;
    try {
      return value.frozen != null
          ? Snapshot.thaw(value.frozen)
          : serializer.read(requireNonNull(value.bytes));
    } catch (IOException failure) {
      throw new CacheException("A value that was readable no longer is", failure);
    }
  }

  private byte[] keyBytes(Object key) {
    return keys.isPlain(key) ? new byte[0] : serializer.writeChecked("key", key);
  }

  @Override
  @Nullable RuntimeException refusalOfSize(Object key, Object stored) {
    long size = (long) HEAD + keyBytes(key).length + ((EncodedValue) stored).size;
    return size <= maximumBytes
        ? null
        : new CacheException(
            "Cache "
                + cacheName
                + " cannot share an entry of "
                + size
                + " bytes, since maximumPayloadBytes is "
                + maximumBytes);
  }

  @Override
  public KeyCodec keys() {
    return keys;
  }

  @Override
  public byte[] payload(Object key, EncodedValue value) {
    byte[] keyBytes = keyBytes(key);
    return ByteBuffer.allocate(HEAD + keyBytes.length + value.size)
        .put((byte) (value.facts().ownLifetime() ? OWN_LIFETIME : 0))
        .putInt(keyBytes.length)
        .put(keyBytes)
        .put(requireNonNull(value.bytes))
        .array();
  }

  @Override
  public EncodedValue open(@Nullable ByteBuffer payload) throws IOException {
    ByteBuffer envelope = requireNonNull(payload, "it has no value").slice();
    byte[] bytes = Buffers.copyOf(envelope.position(Math.addExact(HEAD, envelope.getInt(1))));
    return new EncodedValue(
        this, bytes, Snapshot.ofDeserialized(valueType.cast(serializer.read(bytes))), bytes.length);
  }

  @Override
  public boolean hasOwnLifetime(@Nullable ByteBuffer payload) {
    return requireNonNull(payload).get(payload.position()) == OWN_LIFETIME;
  }

  @Override
  public Object keyOf(ByteBuffer payload) throws IOException {
    ByteBuffer envelope = payload.slice();
    return serializer.read(Buffers.copyOf(envelope.slice(HEAD, envelope.getInt(1))));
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
