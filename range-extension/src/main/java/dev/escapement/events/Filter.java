package dev.escapement.events;

import java.time.Instant;
import java.util.List;

/**
 * Which events a query wants: those from one time until just before another that match any of the
 * terms, or all of that time in a scan.
 *
 * @param complete whether an answer that may lack events is an error
 */
record Filter(boolean isScan, List<Term> terms, Instant from, Instant until, boolean complete) {
  /** Matches every event. */
  static final Filter SCAN = new Filter(true, List.of(), Instant.MIN, Instant.MAX, false);

  /** A key in the index with a given number. */
  record Term(int index, Key key) {}

  /** Matches the events that match any term; none if there is no term. */
  static Filter anyOf(List<Term> terms) {
    return new Filter(false, terms, Instant.MIN, Instant.MAX, false);
  }

  /** Returns the part of this filter that lies in another time range. */
  Filter within(Instant otherFrom, Instant otherUntil) {
    return new Filter(
        isScan, terms, Gaps.later(from, otherFrom), Gaps.earlier(until, otherUntil), complete);
  }

  Filter demandingAll() {
    return new Filter(isScan, terms, from, until, true);
  }
}
