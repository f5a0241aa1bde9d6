package dev.escapement.events.internal;

/** The events of one window by the hash of their time and bytes. Only the writer uses it. */
final class Duplicates {
  private static final int ORDINAL = 1;

  private final Log log;
  private Slots slots = new Slots(2);

  Duplicates(Log log) {
    this.log = log;
  }

  boolean contains(Entry entry, Moment time) {
    IntPages cells = slots.cells;
    for (long slot = slots.first(entry.hash); cells.get(slot) != 0; slot = slots.next(slot)) {
      if (cells.get(slot) == entry.hash
          && log.holds(cells.get(slot + ORDINAL), time, entry.payload)) {
        return true;
      }
    }
    return false;
  }

  long bytes() {
    return slots.cells.bytes();
  }

  long cost(int ordinal) {
    return slots.cost(ordinal + 1);
  }

  void reserve(int ordinal) {
    slots = slots.withRoomFor(ordinal + 1);
  }

  void add(Entry entry, int ordinal) {
    long slot = slots.firstEmpty(entry.hash);
    slots.cells.set(slot, entry.hash);
    slots.cells.set(slot + ORDINAL, ordinal);
  }
}
