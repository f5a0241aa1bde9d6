package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.events.Window.View;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.LongStream;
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
   * may lack an event of the time that the query covers, in any partition that it needs. So give
   * the query a start: only {@link #last} can do without, if it finds enough.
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
      Ordinals found = window.select(filter, viewOf(row, i), count - events.size());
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
      count += view.window().count(filter, view, snapshot != null);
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
    return schema.keyers().textNames.contains(requireNonNull(measure, "measure"))
        ? distinct(measure).size()
        : aggregate(measure, new DistinctValues()).count();
  }

  /** Returns the different values that a string measure has among the matches, in no order. */
  public Set<String> distinct(String stringMeasure) {
    int number = Keyers.numberOf("stringMeasure", schema.keyers().textNames, stringMeasure);
    Set<String> values = new HashSet<>();
    views().forEach(view -> view.window().collect(filter, view, number, values));
    return Collections.unmodifiableSet(values);
  }

  /**
   * Returns the least value of a measure that at least a percentage of the matches do not exceed,
   * if there are any. It is exact, and sorts a copy of the values.
   *
   * @param percent from 0, for the least value, to 100
   */
  public OptionalLong percentile(String measure, double percent) {
    if (!(percent >= 0 && percent <= 100)) {
      throw new IllegalArgumentException("percent must be from 0 to 100, but was " + percent);
    }
    long[] values = aggregate(measure, LongStream.builder()).build().toArray();
    Arrays.sort(values);
    // In doubles, 7% of 100 values would be more than 7.
    BigDecimal share = BigDecimal.valueOf(percent).multiply(BigDecimal.valueOf(values.length, 2));
    int rank = Math.max(1, share.setScale(0, RoundingMode.CEILING).intValue());
    return values.length == 0 ? OptionalLong.empty() : OptionalLong.of(values[rank - 1]);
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
    int number = Keyers.numberOf("measure", schema.measureNames(), measure);
    List<View> views = views();
    if (filter.terms().size() == 1) {
      ChainWalker walker = new ChainWalker(filter.terms().get(0).index(), number, aggregate);
      for (View view : views) {
        view.window().walk(filter, view, walker);
      }
      walker.finish();
    } else {
      for (View view : views) {
        view.window().aggregate(filter, view, number, aggregate);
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
      views.add(viewOf(row, i));
    }
    return views;
  }

  /** Returns the position after the last window that the filter's time overlaps. */
  private int endOf(WindowRow row) {
    return filter.from().isBefore(filter.until()) ? row.countBegunBefore(filter.until()) : 0;
  }

  private View viewOf(WindowRow row, int position) {
    return snapshot == null ? row.windows().get(position).view() : snapshot.viewOf(position);
  }

  private void checkComplete(WindowRow row, Instant from) {
    if (!filter.complete()) {
      return;
    }
    Instant limit = snapshot == null ? row.limit() : snapshot.limit;
    Filter needed = filter.within(from, Instant.MAX);
    int only = schema.partitioning().of(filter);
    List<Coverage> all = row.coverages();
    for (int partition = Math.max(0, only);
        partition <= (only < 0 ? all.size() - 1 : only);
        partition++) {
      String doubt = all.get(partition).doubt(needed, row.oldest(), limit);
      if (doubt != null) {
        String span = from.equals(Instant.MIN) ? "for all time" : "from " + from;
        String where = schema.partitioning().count() == 0 ? "" : " of partition " + partition;
        throw new IncompleteAnswerException(
            "the answer " + span + " may lack events" + where + ": " + doubt,
            row.completeFrom(only < 0 ? all : List.of(all.get(only)), limit));
      }
    }
  }
}
