package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.tiering.StoredFrame.FormatException;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Reads the slots of keys and judges what they hold; and makes the bytes that go into them. */
final class EntrySlots {
  static final String PREFIX = "k:";

  private final StoreCalls calls;
  private final TagTokens tokens;
  private final SharedTags sharedTags;
  private final WallClock wall;
  private final TierCounters counters;
  private final int maximumValueBytes;

  /** Whether an entry has come by that would hold its slot for over a day after its death. */
  volatile boolean sawLongLived;

  EntrySlots(
      StoreCalls calls,
      TagTokens tokens,
      SharedTags sharedTags,
      WallClock wall,
      TierCounters counters,
      int maximumValueBytes) {
    this.calls = calls;
    this.tokens = tokens;
    this.sharedTags = sharedTags;
    this.wall = wall;
    this.counters = counters;
    this.maximumValueBytes = maximumValueBytes;
  }

  static String slotOf(String key) {
    return PREFIX + key;
  }

  /**
   * Reads the slots of distinct keys, usually in one round trip for each batch.
   *
   * @param exact whether to ask the tier for the tokens too, and not go by remembered ones
   */
  List<SlotReading> read(List<String> keys, boolean exact) {
    List<SlotReading> seen = new ArrayList<>(keys.size());
    for (List<String> batch : KeyBatches.of(keys)) {
      TagTokens.Check along = tokens.reading();
      if (exact || tokens.freshToken(TagTokens.WHOLE_CACHE) == null) {
        along.need(TagTokens.WHOLE_CACHE, 0);
      }
      seen.addAll(read(batch, along, along.reads(), exact));
    }
    return seen;
  }

  /** Reads one batch for a load, and meanwhile sees to it that the tags of its leases exist. */
  List<SlotReading> readToLease(List<String> keys, Set<String> tags, long neededUntil) {
    if (tokens.freshToken(TagTokens.WHOLE_CACHE) != null
        && tags.stream().allMatch(tag -> tokens.freshToken(tag) != null)) {
      return read(keys, false);
    }
    TagTokens.Check along = tokens.check().need(tags, neededUntil);
    return read(keys, along, along.conditions(), false);
  }

  private List<SlotReading> read(
      List<String> keys, TagTokens.Check along, List<Step> tagSteps, boolean exact) {
    List<Step> steps = new ArrayList<>(tagSteps);
    keys.forEach(key -> steps.add(Step.read(slotOf(key))));
    TierBatch batch = TierBatch.of(steps);
    List<@Nullable ByteBuffer> found =
        calls.call(store -> store.executeSome(batch, tagSteps.size() + 1)).steps();
    if (!tagSteps.isEmpty()) {
      along.confirm(found);
    }
    int count = found.size() - tagSteps.size();
    List<SlotReading> seen =
        judge(keys.subList(0, count), found.subList(tagSteps.size(), found.size()), along, exact);
    if (count < keys.size()) {
      seen.addAll(read(keys.subList(count, keys.size()), exact));
    }
    return seen;
  }

  /**
   * Judges what slots held.
   *
   * @param along the tags that the same call has read
   */
  List<SlotReading> judge(
      List<String> keys, List<@Nullable ByteBuffer> slots, TagTokens.Check along, boolean exact) {
    List<SlotReading> seen = new ArrayList<>(keys.size());
    TagTokens.Check unsure = tokens.reading();
    boolean anyUnsure = false;
    for (int index = 0; index < keys.size(); index++) {
      ByteBuffer raw = slots.get(index);
      StoredEntry payload = raw == null ? null : decode(keys.get(index), raw);
      if (payload != null && (hasExpired(payload) || isSurelyDead(payload, along))) {
        payload = null;
      }
      if (payload != null) {
        noteLifetime(payload.created(), payload.expires());
        for (Map.Entry<String, Long> tag : payload.tokens().entrySet()) {
          if (!DependencyNames.isDependency(tag.getKey())
              && !tag.getValue().equals(tokenAtHand(tag.getKey(), along, exact))) {
            unsure.need(tag.getKey(), payload.expires());
            anyUnsure = true;
          }
        }
      }
      seen.add(new SlotReading(keys.get(index), raw, payload));
    }
    Runnable endSharedCheck = sharedTags.beginCheck(seen, exact);
    if (anyUnsure) {
      unsure.confirm(calls.execute(unsure.reads()));
      unsure.renew();
      seen.replaceAll(
          slot ->
              slot.content() != null && unsure.contradicts(slot.content().tokens())
                  ? new SlotReading(slot.key(), slot.raw(), null)
                  : slot);
    }
    endSharedCheck.run();
    return seen;
  }

  private @Nullable Long tokenAtHand(String tag, TagTokens.Check along, boolean exact) {
    return exact || along.covers(tag) ? along.tokens().get(tag) : tokens.freshToken(tag);
  }

  /** Unless the store is atomic, a token that was read along may be older than the entry. */
  private boolean isSurelyDead(StoredEntry payload, TagTokens.Check along) {
    return calls.isAtomic() && along.contradicts(payload.tokens());
  }

  private @Nullable StoredEntry decode(String key, ByteBuffer raw) {
    try {
      return StoredEntry.decode(raw, key, maximumValueBytes);
    } catch (FormatException unreadable) {
      counters.rejected.add("key " + key + " is a miss, since " + unreadable.getMessage(), null);
      return null;
    }
  }

  /** A lease is timed by those who wait for it, so that no wall clock can break it. */
  private boolean hasExpired(StoredEntry payload) {
    if (payload.lease() || payload.expires() > wall.now()) {
      return false;
    }
    counters.expired.increment();
    System.getLogger("dev.escapement")
        .log(Level.DEBUG, () -> "Key " + payload.key() + " has expired in the remote tier");
    return true;
  }

  private void noteLifetime(long created, long expires) {
    if (!sawLongLived && expires - created > TimeUnit.DAYS.toMillis(1)) {
      sawLongLived = true;
    }
  }

  /**
   * Returns the bytes of an entry.
   *
   * @param current the tokens of at least its tags and of the whole cache
   * @param shared likewise those in the namespace, or none
   */
  ByteBuffer encode(
      String key,
      NewEntry draft,
      long created,
      Map<String, Long> current,
      Map<String, Long> shared) {
    noteLifetime(created, draft.expires());
    ByteBuffer value = draft.value() == null ? null : ByteBuffer.wrap(draft.value());
    return new StoredEntry(
            false,
            StoredFrame.uniqueId(),
            key,
            created,
            draft.expires(),
            tokensOf(draft, current),
            value,
            draft.tags().isEmpty() || shared.isEmpty() ? Map.of() : tokensOf(draft, shared),
            draft.sliding())
        .encode(draft.compress());
  }

  private static Map<String, Long> tokensOf(NewEntry draft, Map<String, Long> known) {
    if (known.size() == draft.tags().size() + 1 && known.keySet().containsAll(draft.tags())) {
      return known;
    }
    Map<String, Long> own = new HashMap<>();
    own.put(TagTokens.WHOLE_CACHE, requireNonNull(known.get(TagTokens.WHOLE_CACHE)));
    for (String tag : draft.tags()) {
      // A dependency has a token in the namespace alone.
      own.put(
          tag,
          DependencyNames.isDependency(tag)
              ? known.getOrDefault(tag, 0L)
              : requireNonNull(known.get(tag)));
    }
    return own;
  }

  ByteBuffer newLease(String key, long keptUntil, Map<String, Long> tagTokens, boolean processing) {
    return newLease(key, keptUntil, tagTokens, processing, false);
  }

  /** See {@link SlotReading#isOnlyGuarded}. */
  ByteBuffer newLease(
      String key,
      long keptUntil,
      Map<String, Long> tagTokens,
      boolean processing,
      boolean onlyGuards) {
    return new StoredEntry(
            true,
            StoredFrame.uniqueId(),
            key,
            wall.now(),
            keptUntil,
            tagTokens,
            processing ? ByteBuffer.allocate(0) : null,
            onlyGuards)
        .encode(false);
  }
}
