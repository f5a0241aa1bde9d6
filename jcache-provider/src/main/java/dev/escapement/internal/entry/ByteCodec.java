package dev.escapement.internal.entry;

import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.copy.UncopyableException;
import dev.escapement.internal.serial.KeyCodec;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A codec whose values can go to a remote tier. Their stored form is an {@link EncodedValue}. */
public abstract class ByteCodec extends Codec {
  ByteCodec() {}

  /** Returns a value that is stored nowhere, for the callers that wait for its load. */
  EncodedValue unstored(Object value) {
    try {
      return new EncodedValue(this, null, Snapshot.take(value), 0);
    } catch (UncopyableException refused) {
      return new EncodedValue(this, null, value, 0);
    }
  }

  /** Returns how the tier names keys. */
  public abstract KeyCodec keys();

  /** Returns what the tier is to hold for an entry. */
  public abstract byte @Nullable [] payload(Object key, EncodedValue value);

  /**
   * Reads a key's payload, and leaves its buffer as it is. Whatever this throws makes the entry a
   * miss.
   */
  public abstract EncodedValue open(Object key, @Nullable ByteBuffer payload) throws IOException;

  /** Says whether a payload's lifetime is its own, so that no read extends it. */
  public abstract boolean hasOwnLifetime(@Nullable ByteBuffer payload);

  /**
   * Returns the key that a payload carries, since the tier's name for it does not hold all of it.
   */
  public @Nullable Object keyOf(ByteBuffer payload) throws IOException {
    return null;
  }

  /** Says whether a local copy needs its bytes, to be compared with the tier's. */
  boolean comparesCopies() {
    return false;
  }
}
