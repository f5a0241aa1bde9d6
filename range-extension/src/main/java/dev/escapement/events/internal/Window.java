package dev.escapement.events.internal;

import dev.escapement.events.SerDes;
import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.concurrent.ShortLock;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Instant;
import java.util.Arrays;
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
  private final long length;
  private final ShortLock writing;
  private final Log log;
  private final Zones zones;
  private final Index[] indexes;
  private final @Nullable Duplicates duplicates;

  private volatile int size;
  private int begun;
  private int latestTick;
  private int latestRest;
  private long payloadBytes;

  Window(Instant start, Settings settings, ShortLock writing) {
    this.start = start;
    this.length = settings.length().toNanos();
    this.end = start.plusNanos(length);
    this.writing = writing;
    this.log = new Log(length, settings.indexes());
    this.zones = new Zones(log);
    this.indexes = new Index[settings.indexes()];
    Arrays.setAll(indexes, number -> new Index(log, number));
    this.duplicates = settings.unique() ? new Duplicates(log) : null;
  }

  int size() {
    return size;
  }

  boolean covers(Instant time) {
    return !time.isBefore(start) && time.isBefore(end);
  }

  /** Converts a time that this window covers. */
  Moment moment(Instant time) {
    return log.moment(Row.nanosBetween(start, time));
  }

  long bytes() {
    long bytes = Footprint.WINDOW + log.bytes() + zones.bytes();
    for (Index index : indexes) {
      bytes += index.bytes();
    }
    return duplicates == null ? bytes : bytes + duplicates.bytes();
  }

  Summary.Window summary() {
    int events = size;
    return new Summary.Window(
        start,
        end,
        events,
        bytes(),
        payloadBytes,
        Arrays.stream(indexes).map(index -> index.summary(events)).toList());
  }

  boolean isDuplicate(Entry entry, Moment time) {
    return duplicates != null && duplicates.contains(entry, time);
  }

  /** Prepares to add the entry, and returns by how many bytes the window must grow for it. */
  long plan(Entry entry, Moment time) {
    int ordinal = size;
    long cost = log.cost(ordinal, time, entry.payload) + zones.cost(ordinal);
    for (int i = 0; i < indexes.length; i++) {
      Key key = entry.keys[i];
      if (key != null) {
        cost += indexes[i].plan(key);
      }
    }
    return duplicates == null ? cost : cost + duplicates.cost(ordinal);
  }

  void reserve(Entry entry, Moment time) {
    int ordinal = size;
    zones.reserve(ordinal);
    if (duplicates != null) {
      duplicates.reserve(ordinal);
    }
    for (int i = 0; i < indexes.length; i++) {
      Key key = entry.keys[i];
      if (key != null) {
        indexes[i].reserve(key);
      }
    }
    log.reserve(ordinal, time, entry.payload);
  }

  void append(Entry entry, Moment time) {
    int ordinal = size;
    begun = ordinal + 1;
    boolean newest =
        time.tick() == latestTick ? time.rest() >= latestRest : time.tick() > latestTick;
    if (newest) {
      latestTick = time.tick();
      latestRest = time.rest();
    }
    log.append(ordinal, time, entry.payload);
    zones.add(ordinal, time.tick());
    for (int i = 0; i < indexes.length; i++) {
      Key key = entry.keys[i];
      if (key != null) {
        indexes[i].add(key, ordinal, time, newest);
      }
    }
    if (duplicates != null) {
      duplicates.add(entry, ordinal);
    }
    payloadBytes += entry.payload.length;
    SIZE.setRelease(this, ordinal + 1);
  }

  /** Returns at most the newest few matches among the first {@code seen} arrivals, in order. */
  Ordinals select(Filter filter, int seen, int newest) {
    Span span = span(filter, seen);
    if (filter.isScan()) {
      return zones.select(span, newest);
    }
    Ordinals found = new Ordinals(log);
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

  int count(Filter filter) {
    boolean whole = !filter.from().isAfter(start) && !filter.until().isBefore(end);
    if (filter.isScan()) {
      return whole ? size : zones.count(span(filter, size));
    }
    if (filter.terms().size() != 1) {
      return select(filter, size, Integer.MAX_VALUE).size();
    }
    Filter.Term term = filter.terms().get(0);
    Index index = indexes[term.index()];
    return whole
        ? countAll(index, term.key())
        : index.walk(term.key(), span(filter, size), Integer.MAX_VALUE, null);
  }

  <T> T read(int ordinal, SerDes<T> serDes) {
    return log.read(ordinal, serDes);
  }

  /** A count that includes an unfinished add was released after `begun`, so that shows it. */
  private int countAll(Index index, Key key) {
    int finished = size;
    int count = index.count(key);
    if (begun == finished) {
      return count;
    }
    writing.lock();
    try {
      return index.count(key);
    } finally {
      writing.unlock();
    }
  }

  /** The filter's time range must overlap this window. */
  private Span span(Filter filter, int seen) {
    long from = filter.from().isAfter(start) ? Row.nanosBetween(start, filter.from()) : 0;
    long until = filter.until().isBefore(end) ? Row.nanosBetween(start, filter.until()) : length;
    return new Span(log.moment(from), log.moment(until - 1), seen);
  }
}
