package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.TroubleCounter;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.tiering.StoredFrame.FormatException;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The token of each tag. Removing a tag deletes its record, and its next use draws a new token.
 *
 * <p>A record expires some time after the last entry that needs it, so unused tags take no room.
 */
final class TagTokens {
  /*
   * Records that were read lately are remembered. A write may go by one of any age, since the tier
   * checks it. For a read they are as fresh as local copies: the log forgets them, and none is used for
   * longer than maxStaleness. `generation` keeps a read that raced with such a notice from counting as
   * fresh; this object's monitor guards it and all writes of `known`.
   */

  /** The tag of every entry. No user can name it, since empty tags are refused. */
  static final String WHOLE_CACHE = "";

  private static final int MOST_KNOWN = 16_384;
  private static final int MOST_ROUNDS = 16;
  private static final long SLACK_MILLIS = Duration.ofMinutes(1).toMillis();

  /** A longer-lived entry keeps its tags alive by being read or written within this time. */
  private static final long LONGEST_NEED_MILLIS = Duration.ofDays(30).toMillis();

  /**
   * A record that was read.
   *
   * @param since the {@link System#nanoTime} by which the tag had this token
   */
  private record Known(ByteBuffer bytes, long token, long usableUntil, long since) {}

  private final StoreCalls calls;
  private final QuantizedClock clock;
  private final WallClock wall;
  private final Duration maxStaleness;
  private final TroubleCounter rejected;
  private final Map<String, Known> known = new ConcurrentHashMap<>();
  private long generation;

  TagTokens(
      StoreCalls calls, QuantizedClock clock, Duration maxStaleness, TroubleCounter rejected) {
    this.calls = calls;
    this.clock = clock;
    this.wall = new WallClock(clock.reference());
    this.maxStaleness = maxStaleness;
    this.rejected = rejected;
  }

  static String slotOf(String tag) {
    return "t:" + tag;
  }

  /** Returns a tag's token if it was read within maxStaleness. */
  @Nullable Long freshToken(String tag) {
    Known last = known.get(tag);
    return last == null || clock.hasPassed(last.usableUntil) ? null : last.token;
  }

  /** Says whether the tags are known to have had these tokens by a {@link System#nanoTime}. */
  boolean hadBy(Map<String, Long> tokens, long nanoTime) {
    for (Map.Entry<String, Long> tag : tokens.entrySet()) {
      Known last = known.get(tag.getKey());
      if (last == null || last.token != tag.getValue() || last.since - nanoTime >= 0) {
        return false;
      }
    }
    return true;
  }

  /** Says whether the tags that both have have the same tokens. */
  static boolean agree(Map<String, Long> earlier, Map<String, Long> later) {
    for (Map.Entry<String, Long> tag : earlier.entrySet()) {
      Long other = later.get(tag.getKey());
      if (other != null && !other.equals(tag.getValue())) {
        return false;
      }
    }
    return true;
  }

  /** Begins a check of the whole cache's token, to which more tags can be added. */
  Check check() {
    return new Check().need(WHOLE_CACHE, StoredEntry.NEVER);
  }

  /** Begins a read that makes no token where there is none. */
  Check reading() {
    return new Check();
  }

  /** Returns the tokens of some tags and of the whole cache, and sees that they last. */
  Map<String, Long> establish(Set<String> tags, long neededUntil) {
    Check check = check().need(tags, neededUntil);
    check.establish(calls.execute(check.conditions()));
    return check.tokens();
  }

  /**
   * The tags of one call to the tier, whose steps go along with that call. It assumes the records
   * that are remembered, and that other tags have none. Where that is wrong, the call's result has
   * the right ones for the next attempt. One thread at a time uses it.
   */
  final class Check {
    private final Map<String, Long> neededUntil = new LinkedHashMap<>();
    private final Map<String, @Nullable ByteBuffer> assumed = new HashMap<>();
    private Map<String, Long> tokens = Map.of();
    private List<Step> steps = List.of();
    private int rounds;
    private long generationBefore;
    private long usableUntil;

    Check need(String tag, long until) {
      neededUntil.merge(tag, until, Math::max);
      return this;
    }

    Check need(Collection<String> tags, long until) {
      tags.forEach(tag -> need(tag, until));
      return this;
    }

    boolean covers(String tag) {
      return neededUntil.containsKey(tag);
    }

    /** Says whether one of some tokens is not what this check has found for its tag. */
    boolean contradicts(Map<String, Long> borne) {
      for (Map.Entry<String, Long> tag : borne.entrySet()) {
        if (covers(tag.getKey()) && !tag.getValue().equals(tokens.get(tag.getKey()))) {
          return true;
        }
      }
      return false;
    }

    /** Returns the tokens that the last steps assumed or, once they have run, found. */
    Map<String, Long> tokens() {
      return tokens;
    }

    /** Returns steps that read the tags. */
    List<Step> reads() {
      List<Step> reads = new ArrayList<>(neededUntil.size());
      neededUntil.keySet().forEach(tag -> reads.add(Step.read(slotOf(tag))));
      tokens = Map.of();
      return begin(reads);
    }

    /** Returns steps that hold if the {@link #tokens} are right, and that make those last. */
    List<Step> conditions() {
      if (++rounds > MOST_ROUNDS) {
        throw new TierException(
            "the tags " + neededUntil.keySet() + " are removed faster than they are read", null);
      }
      List<Step> conditions = new ArrayList<>(neededUntil.size());
      tokens = new HashMap<>();
      for (String tag : neededUntil.keySet()) {
        Known last = known.get(tag);
        ByteBuffer bytes = assumed.getOrDefault(tag, last == null ? null : last.bytes);
        TagRecord present = decode(tag, bytes, false);
        long token = present == null ? StoredFrame.uniqueId() : present.token();
        tokens.put(tag, token);
        conditions.add(
            present != null && lasts(tag, present)
                ? Step.expect(slotOf(tag), bytes)
                : renewal(tag, bytes, token));
      }
      return begin(conditions);
    }

    private List<Step> begin(List<Step> next) {
      generationBefore = generation();
      usableUntil = clock.deadlineAfter(maxStaleness);
      steps = next;
      return next;
    }

    private long millisNeeded(String tag, long now) {
      long until = requireNonNull(neededUntil.get(tag));
      return Math.max(0, Math.min(Saturating.add(until, -now), LONGEST_NEED_MILLIS));
    }

    private boolean lasts(String tag, TagRecord present) {
      if (present.keptUntil() == StoredEntry.NEVER) {
        return true;
      }
      long now = wall.now();
      return present.keptUntil() >= now + millisNeeded(tag, now);
    }

    private Step renewal(String tag, @Nullable ByteBuffer old, long token) {
      long now = wall.now();
      long keptUntil =
          tag.equals(WHOLE_CACHE)
              ? StoredEntry.NEVER
              : now + 2 * millisNeeded(tag, now) + SLACK_MILLIS;
      return Step.compareAndSet(
          slotOf(tag), old, new TagRecord(token, keptUntil).encode(), wall.timeToLive(keptUntil));
    }

    /** Takes what the last steps found, and says whether the tokens were as assumed. */
    boolean confirm(List<@Nullable ByteBuffer> found) {
      Map<String, Long> current = new HashMap<>();
      Map<String, @Nullable Known> learned = new HashMap<>();
      int index = 0;
      for (String tag : neededUntil.keySet()) {
        Step step = steps.get(index);
        ByteBuffer bytes = found.get(index++);
        if (step.value() != null && step.holds(bytes)) {
          bytes = step.value();
        }
        assumed.put(tag, bytes);
        TagRecord present = decode(tag, bytes, true);
        if (present == null || bytes == null) {
          learned.put(tag, null);
        } else {
          current.put(tag, present.token());
          learned.put(tag, new Known(bytes, present.token(), usableUntil, System.nanoTime()));
        }
      }
      remember(learned, generationBefore);
      boolean asAssumed = current.equals(tokens);
      tokens = current;
      return asAssumed;
    }

    /** As {@link #confirm}, and makes more calls until every tag has a token that lasts. */
    void establish(List<@Nullable ByteBuffer> found) {
      confirm(found);
      while (!neededUntil.keySet().stream().allMatch(this::isEstablished)) {
        confirm(calls.execute(conditions()));
      }
    }

    private boolean isEstablished(String tag) {
      TagRecord present = decode(tag, assumed.get(tag), false);
      return present != null && lasts(tag, present);
    }

    /**
     * Gives tokens that last, without blocking. Remembered records serve if they are fresh, so a
     * token may be one whose removal the log has yet to bring.
     */
    CompletableFuture<Map<String, Long>> recallOrEstablish() {
      Map<String, Long> remembered = new HashMap<>();
      for (String tag : neededUntil.keySet()) {
        Known last = known.get(tag);
        if (last == null
            || clock.hasPassed(last.usableUntil)
            || !lasts(tag, requireNonNull(decode(tag, last.bytes, false)))) {
          return establishAsync();
        }
        remembered.put(tag, last.token);
      }
      return completedFuture(remembered);
    }

    private CompletableFuture<Map<String, Long>> establishAsync() {
      return calls
          .start(store -> store.execute(TierBatch.of(conditions())))
          .thenCompose(
              result -> {
                confirm(result.steps());
                return neededUntil.keySet().stream().allMatch(this::isEstablished)
                    ? completedFuture(tokens)
                    : establishAsync();
              });
    }

    /** Extends the records that a read has found to end too soon. A lost race did so too. */
    void renew() {
      List<Step> renewals = new ArrayList<>();
      tokens.forEach(
          (tag, token) -> {
            ByteBuffer bytes = assumed.get(tag);
            if (!lasts(tag, requireNonNull(decode(tag, bytes, false)))) {
              renewals.add(renewal(tag, bytes, token));
            }
          });
      calls.execute(renewals);
    }
  }

  private @Nullable TagRecord decode(String tag, @Nullable ByteBuffer slot, boolean complains) {
    try {
      return slot == null ? null : TagRecord.decode(slot);
    } catch (FormatException unreadable) {
      if (complains) {
        rejected.add("tag " + tag + " counts as removed, since " + unreadable.getMessage(), null);
      }
      return null;
    }
  }

  private synchronized long generation() {
    return generation;
  }

  private synchronized void remember(Map<String, @Nullable Known> learned, long before) {
    if (known.size() >= MOST_KNOWN) {
      known.keySet().removeIf(tag -> !tag.equals(WHOLE_CACHE));
    }
    learned.forEach(
        (tag, last) -> {
          if (last == null) {
            known.remove(tag);
          } else {
            Known old = known.get(tag);
            known.put(
                tag,
                new Known(
                    last.bytes,
                    last.token,
                    generation == before ? last.usableUntil : Long.MIN_VALUE,
                    old != null && old.token == last.token ? old.since : last.since));
          }
        });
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
