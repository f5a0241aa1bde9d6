package dev.escapement.internal.store;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Buffers;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.serial.CanonicalKeys;
import dev.escapement.internal.serial.JavaSerializer;
import dev.escapement.internal.tiering.NewEntry;
import dev.escapement.internal.tiering.StoredEntry;
import dev.escapement.internal.tiering.TierCounters;
import dev.escapement.internal.tiering.WallClock;
import java.io.IOException;
import java.nio.ByteBuffer;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Puts a JCache entry into a payload's value, and takes it out.
 *
 * <pre>
 * | flags: 1 | key length: 4 | serialized key, unless its text is all of it ... | serialized value ... |
 * </pre>
 */
public final class EntryEnvelopes {
  private static final int OWN_LIFETIME = 1;
  private static final int HEAD = 1 + Integer.BYTES;

  final CanonicalKeys keys;
  final TierCounters counters;
  private final String cacheName;
  private final Class<?> valueType;
  private final JavaSerializer serializer;
  private final ReferenceClock reference;
  private final WallClock wall;
  private final int maximumBytes;

  public EntryEnvelopes(
      String cacheName,
      Class<?> valueType,
      JavaSerializer serializer,
      ReferenceClock reference,
      int maximumBytes) {
    this.cacheName = cacheName;
    this.valueType = valueType;
    this.serializer = serializer;
    this.reference = reference;
    this.wall = new WallClock(reference);
    this.maximumBytes = maximumBytes;
    keys = new CanonicalKeys(cacheName, serializer);
    counters = new TierCounters(cacheName);
  }

  /** Returns the stored form of a user's value. */
  public Object freeze(Object value) {
    JavaSerializer.Written written = serializer.writeValue(value);
    return new EncodedValue(written.bytes(), written.frozen(), serializer, null);
  }

  private byte[] keyBytes(Object key) {
    return CanonicalKeys.isPlain(key) ? new byte[0] : serializer.writeChecked("key", key);
  }

  boolean fits(Object key, Write write) {
    return size(key, write) <= maximumBytes;
  }

  private long size(Object key, Write write) {
    return (long) HEAD + keyBytes(key).length + ((EncodedValue) write.value()).bytes.length;
  }

  void check(Object key, Write write) {
    keys.encode(key);
    if (!fits(key, write)) {
      throw new CacheException(
          "Cache "
              + cacheName
              + " cannot share an entry of "
              + size(key, write)
              + " bytes, since maximumPayloadBytes is "
              + maximumBytes);
    }
  }

  /**
   * Gives a write its times.
   *
   * @param lifetime in clock units, or {@link Expiry#KEEP} for that of the old value
   */
  EncodedValue stamp(Write write, long lifetime, @Nullable EncodedValue old) {
    long now = reference.now();
    long deadline =
        lifetime == Expiry.KEEP
            ? requireNonNull(old).facts().deadline()
            : Expiry.after(now, lifetime);
    long expires =
        lifetime == Expiry.KEEP ? requireNonNull(old).facts().expires() : wall.toMillis(deadline);
    return ((EncodedValue) write.value())
        .with(
            new EncodedValue.Facts(
                write.terms().tags(),
                now,
                Math.min(deadline, wall.toOffset(expires)),
                expires,
                write.terms().lifetime() != Write.CACHE_RULES));
  }

  NewEntry draft(Object key, EncodedValue value) {
    byte[] keyBytes = keyBytes(key);
    ByteBuffer envelope =
        ByteBuffer.allocate(HEAD + keyBytes.length + value.bytes.length)
            .put((byte) (value.facts().ownLifetime() ? OWN_LIFETIME : 0))
            .putInt(keyBytes.length)
            .put(keyBytes)
            .put(value.bytes);
    return new NewEntry(envelope.array(), value.facts().tags(), value.facts().expires(), true);
  }

  /** Returns null for no entry, and for one that this node cannot read. */
  @Nullable EncodedValue open(@Nullable StoredEntry entry) {
    if (entry == null) {
      return null;
    }
    try {
      ByteBuffer envelope = requireNonNull(entry.value(), "it has no value").slice();
      byte[] bytes =
          Buffers.copyOf(envelope.duplicate().position(Math.addExact(HEAD, envelope.getInt(1))));
      return new EncodedValue(
          bytes,
          Snapshot.ofDeserialized(valueType.cast(serializer.read(bytes))),
          serializer,
          new EncodedValue.Facts(
              entry.tags(),
              wall.toOffset(entry.created()),
              wall.deadlineOf(entry),
              entry.expires(),
              envelope.get(0) == OWN_LIFETIME));
    } catch (IOException | RuntimeException unreadable) {
      counters.rejected.add(
          "key " + entry.key() + " is a miss, since its value cannot be read", unreadable);
      return null;
    }
  }

  /** Returns the key that an entry carries, or null if this node cannot read it. */
  @Nullable Object keyOf(StoredEntry entry) {
    try {
      ByteBuffer envelope = requireNonNull(entry.value(), "it has no value").slice();
      return serializer.read(Buffers.copyOf(envelope.slice(HEAD, envelope.getInt(1))));
    } catch (IOException | RuntimeException unreadable) {
      counters.rejected.add(
          "key " + entry.key() + " is skipped, since it cannot be read", unreadable);
      return null;
    }
  }
}
