package dev.escapement.events;

import dev.escapement.events.Gaps.Gap;
import java.time.Instant;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The times of which a store has every event of one partition, or of its only feed: all from {@code
 * since} on, but for the gaps. Immutable. It errs only towards calling a time incomplete.
 */
record Coverage(Instant since, Map<Cause, Gaps> gaps, KeysAhead ahead) {
  /** Why events may be missing. */
  enum Cause {
    UNASSIGNED(0, "it is not assigned to this cache"),
    CAP('C', "events were dropped or refused for lack of room"),
    /** A journal still has them. */
    UNLOADED(0, "events were dropped for lack of room, or had expired"),
    DOWNTIME('D', "the cache was not taking events, or lost them in a crash (see declareCaughtUp)"),
    TOO_FAR_AHEAD('A', "events were refused as too far ahead"),
    TOO_OLD('O', "events were refused as too old"),
    SET_ASIDE('S', "a damaged file of the journal was set aside");

    /** Its name in a journal, or 0 if it ends with the cache. */
    final byte code;

    private final String explanation;

    Cause(int code, String explanation) {
      this.code = (byte) code;
      this.explanation = explanation;
    }
  }

  static Coverage startingAt(Instant start) {
    return new Coverage(start, Map.of(), KeysAhead.NONE);
  }

  Coverage lacking(Cause cause, Gap gap) {
    return changing(cause, known -> known.with(gap));
  }

  /** An event that is too old is only missed if its time may still come back. */
  Coverage refusing(IncomingEvent event, AddResult result, Settings settings) {
    Gap at = Gap.at(event.time);
    return switch (result) {
      case TOO_OLD -> event.time.isBefore(since) ? this : lacking(Cause.TOO_OLD, at);
      case NO_ROOM -> lacking(Cause.CAP, at);
      default ->
          lacking(Cause.TOO_FAR_AHEAD, at).with(ahead.with(event, settings.indexes().size()));
    };
  }

  Coverage assigned(int partition) {
    if (isAssigned()) {
      throw new IllegalStateException("partition " + partition + " is assigned already");
    }
    return without(Cause.UNASSIGNED);
  }

  Coverage with(KeysAhead keys) {
    return new Coverage(since, gaps, keys);
  }

  /** The events that go to another instance may have any time. */
  Coverage revoked() {
    return lacking(Cause.UNASSIGNED, Gap.ALWAYS).lacking(Cause.DOWNTIME, Gap.ALWAYS);
  }

  boolean isAssigned() {
    return !gaps.containsKey(Cause.UNASSIGNED);
  }

  /** Forgets the time whose events are gone. It stays incomplete, even if the clock is set back. */
  Coverage from(Instant kept) {
    Coverage rest = new Coverage(Gaps.later(since, kept), gaps, ahead);
    for (Cause cause : gaps.keySet()) {
      rest = rest.without(cause, new Gap(Instant.MIN, kept));
    }
    return rest.with(ahead.within(rest.gapsOf(Cause.TOO_FAR_AHEAD)));
  }

  /** No word of the user's brings back what had no room, or what is still too far ahead. */
  Coverage filledFrom(Instant from, Instant limit) {
    // A partition that was away has missed earlier events too, which no later catching up brings.
    boolean wasAway =
        gapsOf(Cause.DOWNTIME).list().stream().anyMatch(gap -> gap.until().equals(Instant.MAX));
    Gap filled = new Gap(from, Instant.MAX);
    return new Coverage(wasAway ? from : Gaps.earlier(since, from), gaps, ahead)
        .without(Cause.DOWNTIME, filled)
        .without(Cause.SET_ASIDE, filled)
        .without(Cause.TOO_OLD, filled)
        .without(Cause.TOO_FAR_AHEAD, new Gap(from, limit));
  }

  /** Returns the first instant from which a query without an end is complete. */
  Instant completeFrom(Instant oldest, Instant limit) {
    Instant from = Gaps.later(since, oldest);
    for (Cause cause : gaps.keySet()) {
      Gap gap = lastGap(cause, Filter.SCAN, oldest, limit);
      from = gap == null ? from : Gaps.later(from, gap.until());
    }
    return from;
  }

  /** Says why a filter's events may be missing, or returns null if none can be. */
  @Nullable String doubt(Filter filter, Instant oldest, Instant limit) {
    if (!filter.from().isBefore(filter.until())) {
      return null;
    } else if (since.equals(Instant.MAX) && isAssigned()) {
      return "it has not been filled (see declareFilledFrom)";
    }
    for (Cause cause : gaps.keySet()) {
      Gap gap = lastGap(cause, filter, oldest, limit);
      if (gap != null) {
        return gap.until().equals(Instant.MAX)
            ? cause.explanation
            : "from " + gap.from() + " until " + gap.until() + " " + cause.explanation;
      }
    }
    Instant first = Gaps.later(since, oldest);
    return filter.from().isBefore(first) ? "the cache has every event only from " + first : null;
  }

  /** A query without an end is not held to events that are still too far ahead to be added. */
  private @Nullable Gap lastGap(Cause cause, Filter filter, Instant oldest, Instant limit) {
    Instant from = Gaps.later(filter.from(), oldest);
    if (cause != Cause.TOO_FAR_AHEAD) {
      return gapsOf(cause).lastWithin(new Gap(from, filter.until()));
    }
    boolean stopsAtLimit = filter.until().equals(Instant.MAX) && from.isBefore(limit);
    Gap span = new Gap(from, stopsAtLimit ? limit : filter.until());
    return filter.isScan()
        ? gapsOf(cause).lastWithin(span)
        : ahead.gapOf(filter.terms(), span, gapsOf(cause));
  }

  private Gaps gapsOf(Cause cause) {
    return gaps.getOrDefault(cause, Gaps.NONE);
  }

  Coverage without(Cause cause) {
    return without(cause, Gap.ALWAYS);
  }

  private Coverage without(Cause cause, Gap gap) {
    return changing(cause, known -> known.without(gap));
  }

  private Coverage changing(Cause cause, UnaryOperator<Gaps> change) {
    Map<Cause, Gaps> changed = new EnumMap<>(Cause.class);
    changed.putAll(gaps);
    changed.put(cause, change.apply(gapsOf(cause)));
    changed.remove(cause, Gaps.NONE);
    return new Coverage(since, changed, ahead);
  }
}
