package dev.escapement;

import java.lang.reflect.Type;
import java.util.Optional;

/** Makes serializers for a family of types. A cache remembers the answer for each type. */
@FunctionalInterface
public interface SerializerFactory {
  /** Returns a serializer for exactly this type, or nothing to leave it to an earlier factory. */
  Optional<Serializer<?>> create(Type type);
}
