package dev.escapement;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/**
 * Turns values of one type into bytes and back. It never sees null, and must be thread-safe.
 *
 * @see Serializers
 */
public interface Serializer<T> {
  /** Writes a value. */
  void serialize(T value, OutputStream target) throws IOException;

  /**
   * Reads a new value from the remaining bytes of a read-only buffer. The bytes may come from
   * another node or an older release of the application; whatever this throws makes them a miss.
   */
  T deserialize(ByteBuffer source) throws IOException;
}
