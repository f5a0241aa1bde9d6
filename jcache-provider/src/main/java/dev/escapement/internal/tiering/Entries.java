package dev.escapement.internal.tiering;

import dev.escapement.internal.tiering.Frame.FormatException;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads the slots of keys and judges what they hold; and makes the bytes that go into them. */
final class Entries {
  static final String PREFIX = "k:";

  private final Link link;
  private final TagTokens tokens;
  private final WallClock wall;
  private final TierCounters counters;
  private final int maximumValueBytes;

  Entries(
      Link link, TagTokens tokens, WallClock wall, TierCounters counters, int maximumValueBytes) {
    this.link = link;
    this.tokens = tokens;
    this.wall = wall;
    this.counters = counters;
    this.maximumValueBytes = maximumValueBytes;
  }

  static String slotOf(String key) {
    return PREFIX + key;
  }

  /**
   * Reads a key's slot.
   *
   * @param exact whether to ask the tier for the tokens too, and not go by remembered ones
   */
  Observation read(String key, boolean exact) {
    ByteBuffer raw = link.call(store -> store.get(slotOf(key)));
    Payload payload = raw == null ? null : decode(key, raw);
    if (payload == null || hasExpired(payload) || !tokens.areCurrent(payload, exact)) {
      return new Observation(key, raw, null);
    }
    return new Observation(key, raw, payload);
  }

  private @Nullable Payload decode(String key, ByteBuffer raw) {
    try {
      return Payload.decode(raw, key, maximumValueBytes);
    } catch (FormatException unreadable) {
      counters.rejected.add("key " + key + " is a miss, since " + unreadable.getMessage(), null);
      return null;
    }
  }

  /** A lease is timed by those who wait for it, so that no wall clock can break it. */
  private boolean hasExpired(Payload payload) {
    if (payload.lease() || payload.expires() > wall.now()) {
      return false;
    }
    counters.expired.increment();
    System.getLogger("dev.escapement")
        .log(Level.DEBUG, () -> "Key " + payload.key() + " has expired in the remote tier");
    return true;
  }

  ByteBuffer encode(String key, Draft draft, Map<String, Long> tagTokens) {
    ByteBuffer value = draft.value() == null ? null : ByteBuffer.wrap(draft.value());
    return new Payload(false, Frame.uniqueId(), key, wall.now(), draft.expires(), tagTokens, value)
        .encode(draft.compress());
  }

  ByteBuffer newLease(String key, long keptUntil, Map<String, Long> tagTokens, boolean processing) {
    return new Payload(
            true,
            Frame.uniqueId(),
            key,
            wall.now(),
            keptUntil,
            tagTokens,
            processing ? ByteBuffer.allocate(0) : null)
        .encode(false);
  }
}
