package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.Serializer;
import dev.escapement.SerializerFactory;
import dev.escapement.Serializers;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.Front;
import dev.escapement.internal.entry.EntryKind;
import dev.escapement.internal.entry.TypedCodec;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.tiering.TierCounters;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** What a hybrid cache's entries are to the core: each has the codec of its declared type. */
final class TypedCodecs implements Front {
  private final Map<Type, Serializer<?>> serializers;
  private final List<SerializerFactory> factories;
  private final int maximumKeyLength;
  private final Map<Type, TypedCodec> known = new ConcurrentHashMap<>();

  /** Takes the factories with the one to ask first at the front. */
  TypedCodecs(
      Map<Type, Serializer<?>> serializers,
      List<SerializerFactory> factories,
      int maximumKeyLength) {
    this.serializers = Map.copyOf(serializers);
    this.factories = List.copyOf(factories);
    this.maximumKeyLength = maximumKeyLength;
  }

  TypedCodec of(Type type, CacheCore<?, ?> core) {
    TypedCodec codec = known.get(requireNonNull(type, "type must not be null"));
    if (codec == null) {
      Optional<Serializer<?>> own = Optional.ofNullable(serializers.get(type));
      for (SerializerFactory factory : factories) {
        own = own.or(() -> factory.create(type));
      }
      codec =
          new TypedCodec(type, own.orElse(null), core.options(), core.tierCounters.rejected::add);
      core.register(codec);
      known.put(type, codec);
    }
    return codec;
  }

  /** A call that names no type, such as a removal, sees an entry of the tier as its bytes. */
  @Override
  public EntryKind entryKind(Options options, TierCounters counters, ClassLoader loader) {
    return new EntryKind(
        String.class,
        Object.class,
        new TypedCodec(byte[].class, Serializers.bytes(), options, counters.rejected::add),
        false,
        maximumKeyLength);
  }

  @Override
  public RuntimeException failure(String message, Exception cause) {
    return new LoadException(message, cause);
  }
}
