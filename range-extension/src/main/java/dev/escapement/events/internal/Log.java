package dev.escapement.events.internal;

import dev.escapement.events.SerDes;

/**
 * The events of one window in order of arrival. An event is named by its ordinal in that order, and
 * a time is nanoseconds from the window's start. Each event has a record and a row:
 *
 * <pre>
 * row      | handle: 64 bits | link of index 0: 32 bits | link of index 1 | ...
 *
 * handle   | 0 | tick: 29 bits | offset of the record: 34 bits |
 * </pre>
 *
 * A tick is the smallest power of ten of nanoseconds at which the window's length fits. What is
 * left of the time is the record's tag, which is read only to compare within one tick.
 */
final class Log {
  /*
   * One writer at a time. Record and handle are written before any link leads to them, and never
   * change. Links do change, so they are released and acquired.
   */
  static final int NONE = -1;

  private static final int MAX_EVENTS = 1 << 30;
  private static final int TICK_BITS = 29;
  private static final int OFFSET_BITS = 34;
  private static final int HANDLE_CELLS = 2;

  private final ByteList records = new ByteList(OFFSET_BITS);
  private final IntPages rows = new IntPages();
  private final int width;
  private final long tickLength;

  Log(long windowLength, int indexes) {
    long length = 1;
    while (windowLength / length >= 1L << TICK_BITS) {
      length *= 10;
    }
    this.tickLength = length;
    this.width = HANDLE_CELLS + indexes;
  }

  Moment moment(long time) {
    long tick = time / tickLength;
    return new Moment((int) tick, (int) (time - tick * tickLength));
  }

  long bytes() {
    return records.bytes() + rows.bytes();
  }

  long cost(int ordinal, Moment time, byte[] payload) {
    return ordinal == MAX_EVENTS
        ? Footprint.IMPOSSIBLE
        : rows.cost(row(ordinal + 1)) + records.cost(payload.length, time.rest());
  }

  void reserve(int ordinal, Moment time, byte[] payload) {
    rows.reserve(row(ordinal + 1));
    records.reserve(payload.length, time.rest());
  }

  void append(int ordinal, Moment time, byte[] payload) {
    long handle = (long) time.tick() << OFFSET_BITS | records.append(payload, time.rest());
    rows.set(row(ordinal), (int) (handle >>> Integer.SIZE));
    rows.set(row(ordinal) + 1, (int) handle);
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

  boolean holds(int ordinal, Moment time, byte[] payload) {
    return tick(ordinal) == time.tick()
        && rest(ordinal) == time.rest()
        && records.holds(offset(ordinal), payload);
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
