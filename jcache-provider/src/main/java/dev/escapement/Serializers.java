package dev.escapement;

import dev.escapement.internal.serial.BytesSerializer;
import dev.escapement.internal.serial.JsonSerializer;
import dev.escapement.internal.serial.Utf8Serializer;
import java.util.Optional;

/** The serializers that a cache uses unless it is given others. */
public final class Serializers {
  private Serializers() {}

  /** Returns the serializer of strings, as UTF-8. It refuses an unpaired surrogate. */
  public static Serializer<String> utf8() {
    return new Utf8Serializer();
  }

  /** Returns the serializer that leaves byte arrays as they are. */
  public static Serializer<byte[]> bytes() {
    return new BytesSerializer();
  }

  /**
   * Returns the factory that writes any type as JSON, with Jackson 2 or else 3. It handles records,
   * generics and {@code java.time}, and never lets the data choose a class.
   */
  public static SerializerFactory json() {
    return type -> Optional.of(new JsonSerializer(type));
  }
}
