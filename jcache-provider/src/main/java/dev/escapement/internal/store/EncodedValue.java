package dev.escapement.internal.store;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.serial.JavaSerializer;
import java.io.IOException;
import java.util.Set;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** The stored form of a value in a cache with a remote tier. */
final class EncodedValue extends Snapshot {
  /**
   * What the tier says about an entry.
   *
   * @param written an offset of the cache's clock, as the deadline is
   * @param expires the deadline as the tier holds it
   */
  record Facts(Set<String> tags, long written, long deadline, long expires, boolean ownLifetime) {}

  final byte[] bytes;
  private final @Nullable Facts facts;

  /** What copies are made from. If it is null, each is read from the bytes. */
  private final @Nullable Object frozen;

  private final JavaSerializer serializer;

  EncodedValue(
      byte[] bytes, @Nullable Object frozen, JavaSerializer serializer, @Nullable Facts facts) {
    this.bytes = bytes;
    this.frozen = frozen;
    this.serializer = serializer;
    this.facts = facts;
  }

  EncodedValue with(Facts known) {
    return new EncodedValue(bytes, frozen, serializer, known);
  }

  /** Only for a value that came from the tier, or went to it. */
  Facts facts() {
    return requireNonNull(facts);
  }

  @Override
  protected Object restore() {
    return frozen != null ? thaw(frozen) : read();
  }

  private Object read() {
    try {
      return serializer.read(bytes);
    } catch (IOException failure) {
      throw new CacheException("A value that was readable no longer is", failure);
    }
  }
}
