package dev.escapement.internal.hybrid;

import dev.escapement.EntryOptions;
import dev.escapement.Serializer;
import dev.escapement.SerializerFactory;
import dev.escapement.Serializers;
import dev.escapement.Tagged;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.copy.Immutability;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.serial.BytesSerializer;
import dev.escapement.internal.tiering.Complaints;
import dev.escapement.internal.tiering.Draft;
import dev.escapement.internal.tiering.Payload;
import dev.escapement.internal.tiering.WallClock;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Converts between callers' values, local copies and the tier's payloads. */
final class Copies {
  /** What {@link #valueOf} gives for a copy that the caller cannot use. */
  static final Object MISS = new Object();

  /**
   * A value that is ready for both tiers.
   *
   * @param size the serialized length, or 0 if the value did not have to be serialized
   */
  record Prepared(Copy copy, Supplier<Draft> draft, int size, boolean hasLifetime) {}

  private final HybridSettings settings;
  private final ReferenceClock reference;
  private final WallClock wall;
  private final Complaints rejected;
  private final Map<Type, Serializer<Object>> serializers = new ConcurrentHashMap<>();

  Copies(HybridSettings settings, ReferenceClock reference, Complaints rejected) {
    this.settings = settings;
    this.reference = reference;
    this.wall = new WallClock(reference);
    this.rejected = rejected;
  }

  @SuppressWarnings("unchecked") // It is only ever given values of that type.
  private Serializer<Object> serializer(Type type) {
    Serializer<Object> known = serializers.get(type);
    if (known == null) {
      known = (Serializer<Object>) choose(type);
      serializers.put(type, known);
    }
    return known;
  }

  private Serializer<?> choose(Type type) {
    Serializer<?> own = settings.serializers().get(type);
    if (own != null) {
      return own;
    }
    for (SerializerFactory factory : settings.factories()) {
      Optional<Serializer<?>> made = factory.create(type);
      if (made.isPresent()) {
        return made.get();
      }
    }
    return type == String.class
        ? Serializers.utf8()
        : type == byte[].class
            ? Serializers.bytes()
            : Serializers.json().create(type).orElseThrow();
  }

  Prepared prepare(Request request, @Nullable Object value, Duration expiry, Set<String> tags) {
    Set<String> all =
        value instanceof Tagged tagged ? request.union(tags, tagged.cacheTags()) : tags;
    boolean immutable = value == null || Immutability.isImmutable(value);
    byte[] bytes =
        value == null || (immutable && !request.usesRemote() && !(value instanceof String))
            ? null
            : serialize(request, value);
    long lifetime = reference.toUnits(expiry);
    if (lifetime != QuantizedClock.NEVER) {
      lifetime -= (long) (lifetime * request.jitter() * ThreadLocalRandom.current().nextDouble());
    }
    long now = reference.now();
    long expires = Expiry.after(now, lifetime);
    return new Prepared(
        copy(request, immutable ? value : null, immutable ? null : bytes, all, now, expires),
        () -> new Draft(bytes, all, wall.toMillis(expires), request.compresses()),
        bytes == null ? 0 : bytes.length,
        lifetime > 0);
  }

  /** Returns null if the value is small enough to be cached. */
  @Nullable String complaintOfSize(Request request, Prepared prepared) {
    int limit = settings.tierSettings().maximumValueBytes();
    return prepared.size <= limit
        ? null
        : "key "
            + request.key
            + " is not cached, since its "
            + prepared.size
            + " bytes pass maximumPayloadBytes, "
            + limit;
  }

  private byte[] serialize(Request request, Object value) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      serializer(request.type).serialize(value, out);
    } catch (IOException failure) {
      throw new IllegalArgumentException(
          "The value of key "
              + request.key
              + " cannot be serialized as "
              + request.type.getTypeName()
              + ": "
              + failure.getMessage(),
          failure);
    }
    return out.toByteArray();
  }

  private Copy copy(
      Request request,
      @Nullable Object shared,
      byte @Nullable [] bytes,
      Set<String> tags,
      long created,
      long expires) {
    long freshUntil =
        Math.min(
            expires,
            Expiry.after(reference.now(), request.units(EntryOptions::localExpiry, reference)));
    return new Copy(
        request.type,
        shared,
        bytes,
        tags,
        expires,
        freshUntil,
        Expiry.after(created, request.units(EntryOptions::refreshAfter, reference)));
  }

  /** A payload's value, and the copy that goes with it. */
  record Fetched(Copy copy, @Nullable Object value) {}

  /** Returns null for a payload that cannot be read as the wanted type. */
  @Nullable Fetched fetched(Request request, Payload entry) {
    ByteBuffer bytes = entry.value();
    Object value =
        bytes == null ? null : deserialize(request.key, request.type, bytes.asReadOnlyBuffer());
    if (value == MISS) {
      return null;
    }
    boolean immutable = value == null || Immutability.isImmutable(value);
    long created =
        request.units(EntryOptions::refreshAfter, reference) == QuantizedClock.NEVER
            ? 0
            : wall.toOffset(entry.created());
    return new Fetched(
        copy(
            request,
            immutable ? value : null,
            immutable || bytes == null ? null : BytesSerializer.copyOf(bytes),
            entry.tags(),
            created,
            wall.deadlineOf(entry)),
        value);
  }

  /** Returns the caller's own value, or {@link #MISS}. */
  @Nullable Object valueOf(Copy copy, String key, Type type) {
    if (copy.bytes != null) {
      return deserialize(key, type, ByteBuffer.wrap(copy.bytes).asReadOnlyBuffer());
    }
    return copy.type == type
            || copy.shared == null
            || copy.type.equals(type)
            || (type instanceof Class<?> wanted && wanted.isInstance(copy.shared))
        ? copy.shared
        : MISS;
  }

  private Object deserialize(String key, Type type, ByteBuffer bytes) {
    Serializer<Object> serializer = serializer(type);
    try {
      return serializer.deserialize(bytes);
    } catch (IOException | RuntimeException | StackOverflowError unreadable) {
      rejected.add(
          "key " + key + " is a miss, since it cannot be read as " + type.getTypeName(),
          unreadable);
      return MISS;
    }
  }

  /** Returns what the engine is to store, which outlasts the copy's freshness by its stale time. */
  Write write(Request request, Copy copy) {
    long keptUntil = Expiry.after(copy.freshUntil, reference.toUnits(request.staleFallback()));
    long lifetime =
        keptUntil == QuantizedClock.NEVER
            ? keptUntil
            : Math.max(0, Saturating.add(keptUntil, -reference.now()));
    return new Write(copy, copy.tags, 1, lifetime, QuantizedClock.NEVER, null);
  }

  <T> HybridEntry<T> entry(Copy copy, @Nullable T value) {
    return new View<>(value, copy.tags, instant(copy.expires), instant(copy.freshUntil));
  }

  private Instant instant(long offset) {
    return offset == QuantizedClock.NEVER ? Instant.MAX : reference.toInstant(offset);
  }

  private record View<T>(@Nullable T value, Set<String> tags, Instant expiry, Instant localExpiry)
      implements HybridEntry<T> {}
}
