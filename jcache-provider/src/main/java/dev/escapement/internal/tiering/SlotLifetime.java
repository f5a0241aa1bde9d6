package dev.escapement.internal.tiering;

import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.tiering.StoredFrame.FormatException;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Tells a store that has overwritten a slot's time to live what that was. */
public final class SlotLifetime {
  private static final Duration SHORTEST_FOR_TAGS = Duration.ofMinutes(1);

  private SlotLifetime() {}

  /** Returns how long a slot's bytes ask to be kept, or null for ever or if they do not say. */
  public static @Nullable Duration of(ByteBuffer slot) {
    try {
      Duration lifetime = StoredFrame.read(slot, SlotLifetime::read);
      return lifetime.isZero() ? null : lifetime;
    } catch (FormatException foreign) {
      return null;
    }
  }

  private static Duration read(byte kind, ByteBuffer body) {
    body.getLong(); // The id, or the token.
    long from = kind == StoredFrame.TAG ? System.currentTimeMillis() : body.getLong();
    long until = body.getLong();
    body.position(body.limit());
    if (until == StoredEntry.NEVER) {
      return Duration.ZERO;
    }
    long shortest = kind == StoredFrame.TAG ? SHORTEST_FOR_TAGS.toMillis() : 1;
    return Duration.ofMillis(Math.max(shortest, Saturating.add(until, -from)));
  }
}
