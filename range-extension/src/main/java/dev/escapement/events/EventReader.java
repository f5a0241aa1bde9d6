package dev.escapement.events;

import dev.escapement.events.Cursor.View;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** Answers queries across all windows, as they are now or as an add left them. Thread-safe. */
final class EventReader<T> {
  /*
   * A query takes one immutable row, so it judges completeness on the very windows that it reads.
   */
  private final EventSchema<T> schema;
  private final Supplier<WindowRow> rows;
  private final @Nullable Snapshot snapshot;

  /** Creates a reader of the present. */
  EventReader(EventSchema<T> schema, EventWriter writer) {
    this.schema = schema;
    this.rows = writer::row;
    this.snapshot = null;
  }

  /** Creates a reader that sees no later change. */
  EventReader(EventSchema<T> schema, Snapshot snapshot) {
    this.schema = schema;
    this.rows = () -> snapshot.row;
    this.snapshot = snapshot;
  }

  /** Returns the matches, oldest first. */
  List<T> list(Filter filter) {
    return drain(views(filter), filter);
  }

  /** Returns the matches of each filter, all from the same events. */
  List<List<T>> listEach(List<Filter> filters) {
    List<View> views = views(Filter.SCAN);
    return filters.stream().map(filter -> drain(views, filter)).toList();
  }

  /** Returns the matches, oldest first, decoded as they are consumed. */
  Stream<T> stream(Filter filter) {
    return StreamSupport.stream(new Cursor<>(views(filter), filter, schema.serDes()), false);
  }

  /** Returns at most the newest few matches, oldest first. What is older need not be complete. */
  List<T> last(Filter filter, int count) {
    WindowRow row = rows.get();
    int first = row.countEndedBy(filter.from());
    List<T> events = new ArrayList<>();
    Instant needed = count == 0 ? filter.until() : filter.from();
    for (int i = endOf(row, filter) - 1; i >= first && events.size() < count; i--) {
      Window window = row.windows().get(i);
      Ordinals found = window.select(filter, sizeOf(window, i), count - events.size());
      for (int position = found.size() - 1; position >= 0; position--) {
        events.add(window.read(found.get(position), schema.serDes()));
      }
      if (filter.complete() && events.size() == count) {
        needed = window.timeOf(found.get(0));
      }
    }
    checkComplete(row, filter, needed);
    Collections.reverse(events);
    return Collections.unmodifiableList(events);
  }

  /** Counts the matches without decoding any. */
  long count(Filter filter) {
    long count = 0;
    for (View view : views(filter)) {
      count += view.window().count(filter, view.size(), snapshot != null);
    }
    return count;
  }

  /** Feeds a measure of each match to an aggregate, without decoding any, and returns it. */
  <A extends LongConsumer> A aggregate(Filter filter, String measure, A aggregate) {
    int number = schema.measures().numberOf(measure);
    List<View> views = views(filter);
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

  private List<T> drain(List<View> views, Filter filter) {
    List<T> events = new ArrayList<>();
    new Cursor<>(views, filter, schema.serDes()).forEachRemaining(events::add);
    return Collections.unmodifiableList(events);
  }

  private List<View> views(Filter filter) {
    WindowRow row = rows.get();
    checkComplete(row, filter, filter.from());
    int first = row.countEndedBy(filter.from());
    int end = endOf(row, filter);
    List<View> views = new ArrayList<>(Math.max(0, end - first));
    for (int i = first; i < end; i++) {
      Window window = row.windows().get(i);
      views.add(new View(window, sizeOf(window, i)));
    }
    return views;
  }

  /** Returns the position after the last window that the filter's time overlaps. */
  private static int endOf(WindowRow row, Filter filter) {
    return filter.from().isBefore(filter.until()) ? row.countBegunBefore(filter.until()) : 0;
  }

  private int sizeOf(Window window, int position) {
    return snapshot == null ? window.size() : snapshot.sizeOf(position);
  }

  private void checkComplete(WindowRow row, Filter filter, Instant from) {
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
