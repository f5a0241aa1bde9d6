package dev.escapement.internal.tiering;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * What a key's slot held at one moment.
 *
 * @param raw the slot's bytes, also if they are dead or corrupt
 * @param content the entry or the lease, if it had not expired and its tags were all valid
 */
public record SlotReading(String key, @Nullable ByteBuffer raw, @Nullable StoredEntry content) {
  /** Returns the living entry, if there was one. */
  public @Nullable StoredEntry entry() {
    return leased() ? null : content;
  }

  /** Says whether some node was making the entry. */
  public boolean leased() {
    return content != null && content.lease();
  }

  /** Says whether its lease was that of a guard, which may stay for a whole transaction. */
  boolean isOnlyGuarded() {
    return content != null && content.lease() && content.sliding();
  }

  /** Says whether a processor was making it. */
  public boolean isBeingProcessed() {
    return content != null && content.lease() && content.value() != null;
  }
}
