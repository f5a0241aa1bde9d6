package dev.escapement.internal.tiering;

import java.nio.ByteBuffer;
import java.time.Duration;

/** Tells a store what a slot is for, where its server makes it treat some differently. */
public final class SlotRoles {
  /** The slot of the token that every entry of the cache needs. It has no time to live. */
  public static final String CACHE_TOKEN = TagTokens.slotOf(TagTokens.WHOLE_CACHE);

  private SlotRoles() {}

  /** Says whether a slot holds the token of a tag, or of the whole cache. */
  public static boolean isToken(String slot) {
    return slot.startsWith(CACHE_TOKEN);
  }

  /**
   * Returns a token that no entry has. Writing it kills the same entries as emptying the slot.
   *
   * @param lifetime how long the slot is to be kept, unless it is the {@link #CACHE_TOKEN}
   */
  public static ByteBuffer newToken(String slot, Duration lifetime) {
    long keptUntil =
        slot.equals(CACHE_TOKEN)
            ? StoredEntry.NEVER
            : System.currentTimeMillis() + lifetime.toMillis();
    return new TagRecord(StoredFrame.uniqueId(), keptUntil).encode();
  }
}
