package dev.escapement.events;

import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.concurrent.ShortLock;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntConsumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The events of one stretch of time, with all their indexes. Nothing outside points into a window,
 * so forgetting it is all that expiry takes.
 *
 * <p>An add has three steps: {@link #plan} finds what must grow, {@link #reserve} allocates it, and
 * {@link #append} writes. Only the last changes the content, and it cannot fail.
 */
final class Window {
  /*
   * The holder of `writing` is the one writer. It raises `begun`, writes the record and all links,
   * and then releases `size`. That one store makes the event appear everywhere, since a reader
   * takes `size` first and ignores every ordinal from there on.
   */
  private static final VarHandle SIZE = Fields.find(MethodHandles.lookup(), "size", int.class);

  final Instant start;
  final Instant end;

  /** The running time before which it is not destroyed for its age. */
  final long keepUntil;

  private final long length;
  private final ShortLock writing;
  private final EventTable table;
  private final BlockTimeBounds blocks;
  private final Index[] indexes;
  private final int firstText;
  private final @Nullable Duplicates duplicates;

  private volatile int size;
  private int begun;
  private int latestTick;
  private int latestRest;
  private long payloadBytes;

  Window(Instant start, long keepUntil, Settings settings, ShortLock writing) {
    this.keepUntil = keepUntil;
    this.firstText = settings.indexes().size();
    this.start = start;
    this.length = settings.length().toNanos();
    this.end = start.plusNanos(length);
    this.writing = writing;
    this.table = new EventTable(length, firstText + settings.texts(), settings.measures());
    this.blocks = new BlockTimeBounds(table);
    this.indexes = new Index[firstText + settings.texts()];
    Arrays.setAll(indexes, number -> new Index(table, number, number >= firstText));
    this.duplicates = settings.rejectDuplicates() ? new Duplicates(table) : null;
  }

  int size() {
    return size;
  }

  int retracted() {
    return table.retracted();
  }

  /** Only for the writer. */
  int held() {
    return size - retracted();
  }

  /** A window, and how many events and retractions it had when a query began. */
  record View(Window window, int size, int retracted) {}

  /** The retractions are read first, so that all of them are of events that the view has. */
  View view() {
    int retracted = retracted();
    return new View(this, size, retracted);
  }

  boolean covers(Instant time) {
    return !time.isBefore(start) && time.isBefore(end);
  }

  /** Converts a time that this window covers. */
  Moment moment(Instant time) {
    return table.moment(WindowClock.nanosBetween(start, time));
  }

  Instant timeOf(int ordinal) {
    return start.plusNanos(table.nanos(table.tick(ordinal), table.rest(ordinal)));
  }

  /** Returns a stretch of time that holds all events, and little more. Only for the writer. */
  Gaps.Gap extent() {
    return new Gaps.Gap(
        start.plusNanos(table.nanos(blocks.lowestTick(size), 0)),
        start.plusNanos(table.nanos(latestTick, latestRest) + 1));
  }

  long bytes() {
    long bytes = Footprint.WINDOW + table.bytes() + blocks.bytes();
    for (Index index : indexes) {
      bytes += index.bytes();
    }
    return duplicates == null ? bytes : bytes + duplicates.bytes();
  }

  /** Only for the writer. */
  EventStatistics.Window statistics(List<String> indexNames) {
    Map<String, EventStatistics.Index> byName = new LinkedHashMap<>();
    for (int i = 0; i < firstText; i++) {
      byName.put(indexNames.get(i), indexes[i].statistics(size));
    }
    return new EventStatistics.Window(
        start, end, held(), bytes(), payloadBytes, Collections.unmodifiableMap(byName));
  }

  boolean isDuplicate(IncomingEvent event) {
    return duplicates != null && duplicates.contains(event, moment(event.time));
  }

  /** Only for the writer. */
  boolean hasKey(int index, Key key) {
    return indexes[index].count(key) > 0
        && (retracted() == 0 || indexes[index].walk(key, span(Filter.SCAN, view()), 1, null) > 0);
  }

  /** Retracts the latest arrival with an event's time and bytes, and says whether there was one. */
  boolean retract(IncomingEvent event) {
    Filter filter = Filter.SCAN;
    int fewest = Integer.MAX_VALUE;
    for (int i = 0; i < firstText; i++) {
      Key key = event.keys[i];
      if (key != null && indexes[i].count(key) < fewest) {
        fewest = indexes[i].count(key);
        filter = Filter.anyOf(List.of(new Filter.Term(i, key)));
      }
    }
    Ordinals found = select(filter.within(event.time, event.time.plusNanos(1)), view(), size);
    for (int position = found.size() - 1; position >= 0; position--) {
      if (table.holds(found.get(position), moment(event.time), event.payload)) {
        table.retract(found.get(position));
        return true;
      }
    }
    return false;
  }

  /** Prepares to add the event, and returns by how many bytes the window must grow for it. */
  long plan(IncomingEvent event, Moment time) {
    int ordinal = size;
    long cost = table.cost(ordinal, time, event) + blocks.cost(ordinal);
    for (int i = 0; i < indexes.length; i++) {
      Key key = event.keys[i];
      if (key != null) {
        cost += indexes[i].plan(key);
      }
    }
    return duplicates == null ? cost : cost + duplicates.cost(ordinal);
  }

  void reserve(IncomingEvent event, Moment time) {
    int ordinal = size;
    blocks.reserve(ordinal);
    if (duplicates != null) {
      duplicates.reserve(ordinal);
    }
    for (int i = 0; i < indexes.length; i++) {
      Key key = event.keys[i];
      if (key != null) {
        indexes[i].reserve(key);
      }
    }
    table.reserve(ordinal, time, event);
  }

  void append(IncomingEvent event, Moment time) {
    int ordinal = size;
    begun = ordinal + 1;
    boolean newest =
        time.tick() == latestTick ? time.rest() >= latestRest : time.tick() > latestTick;
    if (newest) {
      latestTick = time.tick();
      latestRest = time.rest();
    }
    table.append(ordinal, time, event);
    blocks.add(ordinal, time.tick());
    for (int i = 0; i < indexes.length; i++) {
      Key key = event.keys[i];
      if (key != null) {
        indexes[i].add(key, ordinal, time, newest);
      }
    }
    if (duplicates != null) {
      duplicates.add(event, ordinal);
    }
    payloadBytes += event.payload.length;
    SIZE.setRelease(this, ordinal + 1);
  }

  /** Returns at most the newest few matches that a view has, in order. */
  Ordinals select(Filter filter, View seen, int newest) {
    WindowSpan span = span(filter, seen);
    if (filter.isScan()) {
      return blocks.select(span, newest);
    }
    Ordinals found = new Ordinals(table);
    for (Filter.Term term : filter.terms()) {
      indexes[term.index()].walk(term.key(), span, newest, found);
    }
    if (filter.terms().size() == 1) {
      found.reverse();
    } else {
      found.sortAndKeep(newest);
    }
    return found;
  }

  /** Feeds the measure of each match that a view has, in any order. */
  void aggregate(Filter filter, View seen, int measure, LongConsumer aggregate) {
    visit(filter, seen, ordinal -> aggregate.accept(table.measure(ordinal, measure)));
  }

  /** Collects the values of a string measure, and decodes each once. */
  void collect(Filter filter, View seen, int text, Set<String> values) {
    Set<Integer> links = new HashSet<>();
    visit(filter, seen, ordinal -> links.add(table.link(ordinal, firstText + text)));
    links.remove(0);
    links.forEach(link -> values.add(indexes[firstText + text].textAt(link)));
  }

  private void visit(Filter filter, View seen, IntConsumer visitor) {
    if (filter.isScan()) {
      blocks.visit(span(filter, seen), visitor);
    } else {
      Ordinals found = select(filter, seen, Integer.MAX_VALUE);
      for (int position = 0; position < found.size(); position++) {
        visitor.accept(found.get(position));
      }
    }
  }

  /** As {@link #aggregate}, but faster, for a filter of one term. */
  void walk(Filter filter, View seen, ChainWalker walker) {
    Filter.Term term = filter.terms().get(0);
    indexes[term.index()].cut(term.key(), span(filter, seen), walker);
  }

  /** Counts the matches that a view has, and unless exact perhaps more. */
  int count(Filter filter, View seen, boolean exact) {
    boolean whole = !filter.from().isAfter(start) && !filter.until().isBefore(end);
    if (filter.isScan()) {
      return whole ? seen.size() - seen.retracted() : blocks.count(span(filter, seen));
    }
    if (filter.terms().size() != 1) {
      return select(filter, seen, Integer.MAX_VALUE).size();
    }
    Filter.Term term = filter.terms().get(0);
    Index index = indexes[term.index()];
    if (whole && seen.retracted() == 0) {
      int count = index.count(term.key());
      // A count that includes a later add was released after `begun`, so that shows it.
      if (begun == seen.size()) {
        return count;
      }
      if (!exact) {
        return countBetweenAdds(index, term.key());
      }
    }
    return index.walk(term.key(), span(filter, seen), Integer.MAX_VALUE, null);
  }

  <T> T read(int ordinal, SerDes<T> serDes) {
    return table.read(ordinal, serDes);
  }

  private int countBetweenAdds(Index index, Key key) {
    writing.lock();
    try {
      return index.count(key);
    } finally {
      writing.unlock();
    }
  }

  /** The filter's time range must overlap this window. */
  private WindowSpan span(Filter filter, View seen) {
    long from = filter.from().isAfter(start) ? WindowClock.nanosBetween(start, filter.from()) : 0;
    long until =
        filter.until().isBefore(end) ? WindowClock.nanosBetween(start, filter.until()) : length;
    return new WindowSpan(
        table.moment(from), table.moment(until - 1), seen.size(), seen.retracted());
  }
}
