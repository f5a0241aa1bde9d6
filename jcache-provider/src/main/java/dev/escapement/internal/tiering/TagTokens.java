package dev.escapement.internal.tiering;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.tiering.Frame.FormatException;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The token of each tag. Removing a tag deletes its record, and its next use draws a new token.
 *
 * <p>A record expires some time after the last entry that needs it, so unused tags take no room.
 */
final class TagTokens {
  /*
   * Tokens that were read lately are remembered, so that a remote hit takes one round trip. They are
   * as fresh as local copies: the log forgets them, and none is used for longer than maxStaleness.
   * `generation` keeps a read that raced with such a notice from being remembered; this object's
   * monitor guards it and all writes of `known`.
   */

  /** The tag of every entry. No user can name it, since empty tags are refused. */
  static final String WHOLE_CACHE = "";

  private static final int MOST_KNOWN = 16_384;
  private static final int MOST_ROUNDS = 16;
  private static final long SLACK_MILLIS = Duration.ofMinutes(1).toMillis();

  /** A longer-lived entry keeps its tags alive by being read or written within this time. */
  private static final long LONGEST_NEED_MILLIS = Duration.ofDays(30).toMillis();

  private record Known(long token, long usableUntil) {}

  private record Renewal(String tag, @Nullable ByteBuffer old, TagRecord next) {}

  private final Link link;
  private final QuantizedClock clock;
  private final WallClock wall;
  private final Duration maxStaleness;
  private final Complaints rejected;
  private final Map<String, Known> known = new ConcurrentHashMap<>();
  private long generation;

  TagTokens(Link link, QuantizedClock clock, Duration maxStaleness, Complaints rejected) {
    this.link = link;
    this.clock = clock;
    this.wall = new WallClock(clock.reference());
    this.maxStaleness = maxStaleness;
    this.rejected = rejected;
  }

  static String slotOf(String tag) {
    return "t:" + tag;
  }

  /** Says whether a payload's tokens are all current, going by remembered ones where they agree. */
  boolean areCurrent(Payload payload, boolean askTier) {
    List<String> unsure = new ArrayList<>();
    payload
        .tokens()
        .forEach(
            (tag, token) -> {
              Known last = askTier ? null : known.get(tag);
              if (last == null || last.token != token || clock.hasPassed(last.usableUntil)) {
                unsure.add(tag);
              }
            });
    if (unsure.isEmpty()) {
      return true;
    }
    Map<String, Long> current = read(unsure, payload.expires(), false);
    return unsure.stream().allMatch(tag -> current.containsKey(tag))
        && agree(payload.tokens(), current);
  }

  /** Says whether the tags that both have have the same tokens. */
  static boolean agree(Map<String, Long> earlier, Map<String, Long> later) {
    return earlier.entrySet().stream()
        .allMatch(tag -> tag.getValue().equals(later.getOrDefault(tag.getKey(), tag.getValue())));
  }

  /** Returns the tokens of some tags and of the whole cache, and sees that they last. */
  Map<String, Long> establish(Set<String> tags, long neededUntil) {
    List<String> all = new ArrayList<>(tags);
    all.add(WHOLE_CACHE);
    return read(all, neededUntil, true);
  }

  private Map<String, Long> read(List<String> tags, long neededUntil, boolean create) {
    long before = generation();
    long usableUntil = clock.deadlineAfter(maxStaleness);
    Map<String, Long> tokens = new HashMap<>();
    List<String> left = tags;
    for (int round = 0; !left.isEmpty(); round++) {
      if (round == MOST_ROUNDS) {
        throw new TierException(
            "the tags " + left + " are removed faster than they are read", null);
      }
      left = readOnce(left, neededUntil, create, tokens);
    }
    remember(tokens, before, usableUntil);
    return tokens;
  }

  /** Adds what tokens it can, and returns the tags for which it lost a race. */
  private List<String> readOnce(
      List<String> tags, long neededUntil, boolean create, Map<String, Long> tokens) {
    long now = wall.now();
    long need = Math.max(0, Math.min(Saturating.add(neededUntil, -now), LONGEST_NEED_MILLIS));
    List<@Nullable ByteBuffer> slots = link.callEach(tags, tag -> store -> store.get(slotOf(tag)));
    List<Renewal> renewals = new ArrayList<>();
    for (int index = 0; index < tags.size(); index++) {
      String tag = tags.get(index);
      TagRecord present = decode(tag, slots.get(index));
      if (present != null && present.keptUntil() >= now + need) {
        tokens.put(tag, present.token());
      } else if (present != null || create) {
        long token = present == null ? Frame.uniqueId() : present.token();
        long keptUntil = tag.equals(WHOLE_CACHE) ? Payload.NEVER : now + 2 * need + SLACK_MILLIS;
        renewals.add(new Renewal(tag, slots.get(index), new TagRecord(token, keptUntil)));
      }
    }
    return renewals.isEmpty() ? List.of() : renew(renewals, tokens);
  }

  private List<String> renew(List<Renewal> renewals, Map<String, Long> tokens) {
    List<Boolean> won =
        link.callEach(
            renewals,
            renewal ->
                store ->
                    store.compareAndSet(
                        slotOf(renewal.tag),
                        renewal.old,
                        renewal.next.encode(),
                        wall.timeToLive(renewal.next.keptUntil())));
    List<String> lost = new ArrayList<>();
    for (int index = 0; index < renewals.size(); index++) {
      Renewal renewal = renewals.get(index);
      if (won.get(index)) {
        tokens.put(renewal.tag, renewal.next.token());
      } else {
        lost.add(renewal.tag);
      }
    }
    return lost;
  }

  private @Nullable TagRecord decode(String tag, @Nullable ByteBuffer slot) {
    try {
      return slot == null ? null : TagRecord.decode(slot);
    } catch (FormatException unreadable) {
      rejected.add("tag " + tag + " counts as removed, since " + unreadable.getMessage(), null);
      return null;
    }
  }

  private synchronized long generation() {
    return generation;
  }

  private synchronized void remember(Map<String, Long> tokens, long before, long usableUntil) {
    if (generation == before) {
      if (known.size() >= MOST_KNOWN) {
        known.clear();
      }
      tokens.forEach((tag, token) -> known.put(tag, new Known(token, usableUntil)));
    }
  }

  synchronized void forget(Collection<String> tags) {
    generation++;
    if (tags.contains(WHOLE_CACHE)) {
      known.clear();
    } else {
      tags.forEach(known::remove);
    }
  }
}
