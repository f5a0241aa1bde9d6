package dev.escapement.events;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The events of one window in order of arrival. An event is named by its ordinal in that order, and
 * a time is nanoseconds from the window's start. Each event has a record and a row:
 *
 * <pre>
 * row      | handle: 64 bits | link of index 0: 32 bits | ... | low half of measure 0: 32 bits | ...
 *
 * handle   | 0 | tick: 29 bits | offset of the record: 34 bits |
 * </pre>
 *
 * A tick is the smallest power of ten of nanoseconds at which the window's length fits. What is
 * left of the time is the record's tag, which is read only to compare within one tick.
 */
final class EventTable {
  /*
   * One writer at a time. Record, handle and measures are written before any link leads to them,
   * and never change. Links do change, so they are released and acquired.
   */
  static final int NONE = -1;

  private static final int MAX_EVENTS = 1 << 30;
  private static final int TICK_BITS = 29;
  private static final int OFFSET_BITS = 34;
  private static final int HANDLE_CELLS = 2;
  private static final HighHalves[] NO_MEASURES = {};

  private final ByteList records = new ByteList(OFFSET_BITS);
  private final IntPages rows = new IntPages();
  private final HighHalves[] highHalves;
  private final int firstMeasure;
  private final int width;
  private final long tickLength;

  /** The number of each retraction, by ordinal. The writer raises their count after that. */
  private final Map<Integer, Integer> retractions = new ConcurrentHashMap<>();

  private volatile int retracted;

  EventTable(long windowLength, int indexes, int measures) {
    long length = 1;
    while (windowLength / length >= 1L << TICK_BITS) {
      length *= 10;
    }
    this.tickLength = length;
    this.firstMeasure = HANDLE_CELLS + indexes;
    this.width = firstMeasure + measures;
    this.highHalves = measures == 0 ? NO_MEASURES : new HighHalves[measures];
    Arrays.setAll(highHalves, measure -> new HighHalves());
  }

  Moment moment(long time) {
    long tick = time / tickLength;
    return new Moment((int) tick, (int) (time - tick * tickLength));
  }

  long nanos(int tick, int rest) {
    return tick * tickLength + rest;
  }

  long bytes() {
    long bytes = records.bytes() + rows.bytes() + retracted * Footprint.RETRACTION;
    for (HighHalves halves : highHalves) {
      bytes += halves.bytes();
    }
    return bytes;
  }

  long cost(int ordinal, Moment time, IncomingEvent event) {
    if (ordinal == MAX_EVENTS) {
      return Footprint.IMPOSSIBLE;
    }
    long cost = rows.cost(row(ordinal + 1)) + records.cost(event.payload.length, time.rest());
    for (int i = 0; i < highHalves.length; i++) {
      cost += highHalves[i].cost(ordinal, event.measures[i]);
    }
    return cost;
  }

  void reserve(int ordinal, Moment time, IncomingEvent event) {
    for (int i = 0; i < highHalves.length; i++) {
      highHalves[i].reserve(ordinal, event.measures[i]);
    }
    rows.reserve(row(ordinal + 1));
    records.reserve(event.payload.length, time.rest());
  }

  void append(int ordinal, Moment time, IncomingEvent event) {
    long handle = (long) time.tick() << OFFSET_BITS | records.append(event.payload, time.rest());
    rows.set(row(ordinal), (int) (handle >>> Integer.SIZE));
    rows.set(row(ordinal) + 1, (int) handle);
    for (int i = 0; i < highHalves.length; i++) {
      rows.set(row(ordinal) + firstMeasure + i, (int) event.measures[i]);
      highHalves[i].set(ordinal, event.measures[i]);
    }
  }

  int retracted() {
    return retracted;
  }

  void retract(int ordinal) {
    retractions.put(ordinal, retracted + 1);
    retracted = retractions.size();
  }

  /** Says whether a reader knows of an event's retraction. */
  boolean isRetracted(int ordinal, WindowSpan span) {
    return span.retracted() > 0
        && retractions.getOrDefault(ordinal, MAX_EVENTS + 1) <= span.retracted();
  }

  long measure(int ordinal, int measure) {
    return highHalves[measure].join(ordinal, rows.get(row(ordinal) + firstMeasure + measure));
  }

  /** Returns the next older event with the same key in an index, or {@link #NONE}. */
  int link(int ordinal, int index) {
    return rows.getAcquire(row(ordinal) + HANDLE_CELLS + index);
  }

  void setLink(int ordinal, int index, int older) {
    rows.setRelease(row(ordinal) + HANDLE_CELLS + index, older);
  }

  int tick(int ordinal) {
    return rows.get(row(ordinal)) >>> (OFFSET_BITS - Integer.SIZE);
  }

  int rest(int ordinal) {
    return records.tag(offset(ordinal));
  }

  boolean isAfter(int ordinal, Moment time) {
    int tick = tick(ordinal);
    return tick == time.tick() ? rest(ordinal) > time.rest() : tick > time.tick();
  }

  boolean isBefore(int ordinal, Moment time) {
    int tick = tick(ordinal);
    return tick == time.tick() ? rest(ordinal) < time.rest() : tick < time.tick();
  }

  /** Only for the writer. */
  boolean holds(int ordinal, Moment time, byte[] payload) {
    return tick(ordinal) == time.tick()
        && rest(ordinal) == time.rest()
        && records.holds(offset(ordinal), payload)
        && !retractions.containsKey(ordinal);
  }

  <T> T read(int ordinal, SerDes<T> serDes) {
    return records.read(offset(ordinal), serDes);
  }

  private long offset(int ordinal) {
    long row = row(ordinal);
    long handle = (long) rows.get(row) << Integer.SIZE | Integer.toUnsignedLong(rows.get(row + 1));
    return handle & ((1L << OFFSET_BITS) - 1);
  }

  private long row(int ordinal) {
    return (long) ordinal * width;
  }
}
