package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.Stream;

/**
 * A question to an {@link EventCache}. It is immutable and thread-safe, and each method that gives
 * a result asks it afresh.
 *
 * <p>Results are in order of event time, to the nanosecond; events of equal time are in order of
 * arrival. A result holds every match that was added before the call, and perhaps some that were
 * added during it. Lists are unmodifiable. A query from an {@link AddReceipt} always sees the same
 * events.
 *
 * <p>Every method that takes a measure's name throws {@link IllegalArgumentException} for an
 * unknown one, and decodes no event.
 *
 * @param <T> the type of the events
 */
public final class EventQuery<T> {
  private final EventReader<T> events;
  private final Filter filter;

  EventQuery(EventReader<T> events, Filter filter) {
    this.events = events;
    this.filter = filter;
  }

  /** Narrows this query to the events at or after a time. */
  public EventQuery<T> from(Instant from) {
    return between(from, Instant.MAX);
  }

  /** Narrows this query to the events before a time. */
  public EventQuery<T> until(Instant until) {
    return between(Instant.MIN, until);
  }

  /**
   * Narrows this query to the events at or after {@code from}, and before {@code until}.
   *
   * @throws IllegalArgumentException if {@code from} is after {@code until}
   */
  public EventQuery<T> between(Instant from, Instant until) {
    if (requireNonNull(from, "from").isAfter(requireNonNull(until, "until"))) {
      throw new IllegalArgumentException(
          "from must not be after until, but was " + from + " with until " + until);
    }
    return new EventQuery<>(events, filter.within(from, until));
  }

  /**
   * Demands a complete answer. Asking then throws {@link IncompleteAnswerException} if the cache
   * may lack an event, with any key, of the time that the query covers. So give the query a start:
   * only {@link #last} can do without, if it finds enough.
   *
   * @see EventStatistics#completeFrom
   */
  public EventQuery<T> complete() {
    return new EventQuery<>(events, filter.demandingAll());
  }

  /** Returns all matches, oldest first. */
  public List<T> list() {
    return events.list(filter);
  }

  /**
   * Returns the newest {@code count} matches, oldest first, or all if there are fewer. It does not
   * visit a key's older events.
   */
  public List<T> last(int count) {
    if (count < 0) {
      throw new IllegalArgumentException("last needs a count of zero or more, but was " + count);
    }
    return events.last(filter, count);
  }

  /** Returns the number of matches, without decoding any. */
  public long count() {
    return events.count(filter);
  }

  /**
   * Returns the sum of a measure over the matches, which is 0 for none.
   *
   * @throws ArithmeticException if the sum does not fit in a long
   */
  public long sum(String measure) {
    return events.aggregate(filter, measure, new Totals()).sum(measure);
  }

  /** Returns the least value of a measure among the matches, if there are any. */
  public OptionalLong min(String measure) {
    return events.aggregate(filter, measure, new Totals()).min();
  }

  /** Returns the greatest value of a measure among the matches, if there are any. */
  public OptionalLong max(String measure) {
    return events.aggregate(filter, measure, new Totals()).max();
  }

  /** Returns exactly how many different values a measure has among the matches. */
  public long countDistinct(String measure) {
    return events.aggregate(filter, measure, new DistinctValues()).count();
  }

  /**
   * Returns the matches, oldest first, decoding each only when it is consumed. Later adds, expiry
   * and closing do not affect the stream, which keeps its windows in memory until it has passed
   * them. It need not be closed.
   */
  public Stream<T> stream() {
    return events.stream(filter);
  }
}
