package dev.escapement.events;

import dev.escapement.events.Gaps.Gap;
import java.time.Instant;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The times of which a store has every event: all from {@code since} on, but for the gaps.
 * Immutable. It errs only towards calling a time incomplete.
 *
 * @param evictedUntil nothing before this time is taken, or a past window that the cap has dropped
 *     would come back with holes
 */
record Coverage(Instant since, Instant evictedUntil, Map<Cause, Gaps> gaps) {
  /** Why events may be missing. */
  enum Cause {
    CAP('C', "events were dropped or refused for lack of room"),
    DOWNTIME('D', "the cache was not taking events, or lost them in a crash (see declareCaughtUp)"),
    TOO_FAR_AHEAD('A', "events were refused as too far ahead"),
    SET_ASIDE('S', "a damaged file of the journal was set aside");

    /** Its name in a journal. */
    final byte code;

    private final String explanation;

    Cause(char code, String explanation) {
      this.code = (byte) code;
      this.explanation = explanation;
    }
  }

  static Coverage startingAt(Instant start) {
    return new Coverage(start, Instant.MIN, Map.of());
  }

  Coverage lacking(Cause cause, Gap gap) {
    return changing(cause, known -> known.with(gap));
  }

  Coverage evicted(Gap past) {
    return new Coverage(since, past.until(), gaps).lacking(Cause.CAP, past);
  }

  /** Forgets the time that has expired. It stays incomplete, even if the clock is set back. */
  Coverage within(Instant oldest, Instant current) {
    // After the clock was set back, the present must stay writable.
    Instant refusedUntil = evictedUntil.isAfter(current) ? Instant.MIN : evictedUntil;
    Coverage rest = new Coverage(Gaps.later(since, oldest), refusedUntil, gaps);
    for (Cause cause : gaps.keySet()) {
      rest = rest.without(cause, new Gap(Instant.MIN, oldest));
    }
    return rest;
  }

  Coverage caughtUp() {
    return changing(Cause.DOWNTIME, known -> Gaps.NONE);
  }

  /** No word of the user's brings back what had no room, or what is still too far ahead. */
  Coverage filledFrom(Instant from, Instant limit) {
    return new Coverage(Gaps.earlier(since, from), evictedUntil, gaps)
        .without(Cause.DOWNTIME, new Gap(from, Instant.MAX))
        .without(Cause.SET_ASIDE, new Gap(from, Instant.MAX))
        .without(Cause.TOO_FAR_AHEAD, new Gap(from, limit));
  }

  /** Returns the first instant from which a query without an end is complete. */
  Instant completeFrom(Instant limit) {
    Instant from = since;
    for (Cause cause : gaps.keySet()) {
      Gap gap = lastGap(cause, Instant.MIN, Instant.MAX, limit);
      from = gap == null ? from : Gaps.later(from, gap.until());
    }
    return from;
  }

  /** Says why events of a stretch of time may be missing, or returns null if none can be. */
  @Nullable String doubt(Instant from, Instant until, Instant limit) {
    if (!from.isBefore(until)) {
      return null;
    }
    for (Cause cause : gaps.keySet()) {
      Gap gap = lastGap(cause, from, until, limit);
      if (gap != null) {
        return "from " + gap.from() + " until " + gap.until() + " " + cause.explanation;
      }
    }
    return from.isBefore(since) ? "the cache has every event only from " + since : null;
  }

  /** A query without an end is not held to events that are still too far ahead to be added. */
  private @Nullable Gap lastGap(Cause cause, Instant from, Instant until, Instant limit) {
    boolean stopsAtLimit =
        cause == Cause.TOO_FAR_AHEAD && until.equals(Instant.MAX) && from.isBefore(limit);
    return gaps.getOrDefault(cause, Gaps.NONE)
        .lastWithin(new Gap(from, stopsAtLimit ? limit : until));
  }

  private Coverage without(Cause cause, Gap gap) {
    return changing(cause, known -> known.without(gap));
  }

  private Coverage changing(Cause cause, UnaryOperator<Gaps> change) {
    Map<Cause, Gaps> changed = new EnumMap<>(Cause.class);
    changed.putAll(gaps);
    changed.put(cause, change.apply(gaps.getOrDefault(cause, Gaps.NONE)));
    changed.remove(cause, Gaps.NONE);
    return new Coverage(since, evictedUntil, changed);
  }
}
