package dev.escapement.events;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Function;

/**
 * Turns events into bytes and back. Implementations are thread-safe. For JSON, see {@link
 * JacksonSerDes}.
 *
 * @param <T> the type of the events
 */
public interface SerDes<T> {
  /** Returns the bytes of an event, perhaps none. The cache copies them and keeps no reference. */
  byte[] serialize(T event);

  /**
   * Decodes an event in place. The array is the cache's own storage: read only the given part, and
   * neither change the array nor keep it.
   */
  T deserialize(byte[] storage, int offset, int length);

  /** Joins two functions. The decoder gets a copy of the event's bytes, which it may keep. */
  static <T> SerDes<T> of(
      Function<? super T, byte[]> encoder, Function<byte[], ? extends T> decoder) {
    requireNonNull(encoder, "encoder");
    requireNonNull(decoder, "decoder");
    return new SerDes<>() {
      @Override
      public byte[] serialize(T event) {
        return encoder.apply(event);
      }

      @Override
      public T deserialize(byte[] storage, int offset, int length) {
        return decoder.apply(Arrays.copyOfRange(storage, offset, offset + length));
      }
    };
  }

  /**
   * Joins two functions, and decodes without copying. The decoder gets a read-only buffer of just
   * the event's bytes. Keeping that buffer would keep its neighbours in memory too.
   */
  static <T> SerDes<T> inPlace(
      Function<? super T, byte[]> encoder, Function<ByteBuffer, ? extends T> decoder) {
    requireNonNull(encoder, "encoder");
    requireNonNull(decoder, "decoder");
    return new SerDes<>() {
      @Override
      public byte[] serialize(T event) {
        return encoder.apply(event);
      }

      @Override
      public T deserialize(byte[] storage, int offset, int length) {
        return decoder.apply(ByteBuffer.wrap(storage).slice(offset, length).asReadOnlyBuffer());
      }
    };
  }

  /** Stores strings as UTF-8, and refuses one with an unpaired surrogate. */
  static SerDes<String> strings() {
    return new SerDes<>() {
      @Override
      public byte[] serialize(String event) {
        return Encodings.utf8(event);
      }

      @Override
      public String deserialize(byte[] storage, int offset, int length) {
        return new String(storage, offset, length, UTF_8);
      }
    };
  }

  /** Stores byte arrays as they are. Each read gives a new array. */
  static SerDes<byte[]> bytes() {
    return of(bytes -> bytes, bytes -> bytes);
  }
}
