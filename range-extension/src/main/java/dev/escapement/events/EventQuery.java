package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.events.Cursor.View;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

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
  /* An answer takes one immutable row, so it judges completeness on the very windows that it reads. */

  private final EventSchema<T> schema;
  private final Supplier<WindowRow> rows;

  /** What the query sees in place of the present, if it comes from a receipt. */
  private final @Nullable Snapshot snapshot;

  private final Filter filter;

  EventQuery(
      EventSchema<T> schema, Supplier<WindowRow> rows, @Nullable Snapshot snapshot, Filter filter) {
    this.schema = schema;
    this.rows = rows;
    this.snapshot = snapshot;
    this.filter = filter;
  }

  EventQuery<T> matching(Filter other) {
    return new EventQuery<>(schema, rows, snapshot, other);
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
    return matching(filter.within(from, until));
  }

  /**
   * Demands a complete answer. Asking then throws {@link IncompleteAnswerException} if the cache
   * may lack an event, with any key, of the time that the query covers. So give the query a start:
   * only {@link #last} can do without, if it finds enough.
   *
   * @see EventStatistics#completeFrom
   */
  public EventQuery<T> complete() {
    return matching(filter.demandingAll());
  }

  /** Returns all matches, oldest first. */
  public List<T> list() {
    return drain(views(), filter);
  }

  /**
   * Returns the newest {@code count} matches, oldest first, or all if there are fewer. It does not
   * visit a key's older events.
   */
  public List<T> last(int count) {
    if (count < 0) {
      throw new IllegalArgumentException("last needs a count of zero or more, but was " + count);
    }
    WindowRow row = rows.get();
    int first = row.countEndedBy(filter.from());
    List<T> events = new ArrayList<>();
    Instant needed = count == 0 ? filter.until() : filter.from();
    for (int i = endOf(row) - 1; i >= first && events.size() < count; i--) {
      Window window = row.windows().get(i);
      Ordinals found = window.select(filter, sizeOf(window, i), count - events.size());
      for (int position = found.size() - 1; position >= 0; position--) {
        events.add(window.read(found.get(position), schema.serDes()));
      }
      if (filter.complete() && events.size() == count) {
        needed = window.timeOf(found.get(0));
      }
    }
    checkComplete(row, needed);
    Collections.reverse(events);
    return Collections.unmodifiableList(events);
  }

  /** Returns the number of matches, without decoding any. */
  public long count() {
    long count = 0;
    for (View view : views()) {
      count += view.window().count(filter, view.size(), snapshot != null);
    }
    return count;
  }

  /**
   * Returns the sum of a measure over the matches, which is 0 for none.
   *
   * @throws ArithmeticException if the sum does not fit in a long
   */
  public long sum(String measure) {
    return aggregate(measure, new Totals()).sum(measure);
  }

  /** Returns the least value of a measure among the matches, if there are any. */
  public OptionalLong min(String measure) {
    return aggregate(measure, new Totals()).min();
  }

  /** Returns the greatest value of a measure among the matches, if there are any. */
  public OptionalLong max(String measure) {
    return aggregate(measure, new Totals()).max();
  }

  /** Returns exactly how many different values a measure has among the matches. */
  public long countDistinct(String measure) {
    return aggregate(measure, new DistinctValues()).count();
  }

  /**
   * Returns the matches, oldest first, decoding each only when it is consumed. Later adds, expiry
   * and closing do not affect the stream, which keeps its windows in memory until it has passed
   * them. It need not be closed.
   */
  public Stream<T> stream() {
    return StreamSupport.stream(new Cursor<>(views(), filter, schema.serDes()), false);
  }

  /** Returns the matches of each filter, all from the same events of this query's time. */
  List<List<T>> listEach(List<Filter> filters) {
    List<View> views = views();
    return filters.stream().map(each -> drain(views, each)).toList();
  }

  /** Feeds a measure of each match to an aggregate, without decoding any, and returns it. */
  private <A extends LongConsumer> A aggregate(String measure, A aggregate) {
    int number = schema.measures().numberOf(measure);
    List<View> views = views();
    if (filter.terms().size() == 1) {
      ChainWalker walker = new ChainWalker(filter.terms().get(0).index(), number, aggregate);
      for (View view : views) {
        view.window().walk(filter, view.size(), walker);
      }
      walker.finish();
    } else {
      for (View view : views) {
        view.window().aggregate(filter, view.size(), number, aggregate);
      }
    }
    return aggregate;
  }

  private List<T> drain(List<View> views, Filter wanted) {
    List<T> events = new ArrayList<>();
    new Cursor<>(views, wanted, schema.serDes()).forEachRemaining(events::add);
    return Collections.unmodifiableList(events);
  }

  private List<View> views() {
    WindowRow row = rows.get();
    checkComplete(row, filter.from());
    int first = row.countEndedBy(filter.from());
    int end = endOf(row);
    List<View> views = new ArrayList<>(Math.max(0, end - first));
    for (int i = first; i < end; i++) {
      Window window = row.windows().get(i);
      views.add(new View(window, sizeOf(window, i)));
    }
    return views;
  }

  /** Returns the position after the last window that the filter's time overlaps. */
  private int endOf(WindowRow row) {
    return filter.from().isBefore(filter.until()) ? row.countBegunBefore(filter.until()) : 0;
  }

  private int sizeOf(Window window, int position) {
    return snapshot == null ? window.size() : snapshot.sizeOf(position);
  }

  private void checkComplete(WindowRow row, Instant from) {
    if (!filter.complete()) {
      return;
    }
    Instant limit = snapshot == null ? row.limit() : snapshot.limit;
    String doubt = row.coverage().doubt(from, filter.until(), limit);
    if (doubt != null) {
      throw new IncompleteAnswerException(
          "the answer %s may lack events: %s"
              .formatted(from.equals(Instant.MIN) ? "for all time" : "from " + from, doubt),
          row.coverage().completeFrom(limit));
    }
  }
}
