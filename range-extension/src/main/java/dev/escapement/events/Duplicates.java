package dev.escapement.events;

/** The events of one window by the hash of their time and bytes. Only the writer uses it. */
final class Duplicates {
  private static final int ORDINAL = 1;

  private final EventTable events;
  private Slots slots = new Slots(2);

  Duplicates(EventTable events) {
    this.events = events;
  }

  boolean contains(IncomingEvent event, Moment time) {
    IntPages cells = slots.cells;
    for (long slot = slots.first(event.hash); cells.get(slot) != 0; slot = slots.next(slot)) {
      if (cells.get(slot) == event.hash
          && events.holds(cells.get(slot + ORDINAL), time, event.payload)) {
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

  void add(IncomingEvent event, int ordinal) {
    long slot = slots.firstEmpty(event.hash);
    slots.cells.set(slot, event.hash);
    slots.cells.set(slot + ORDINAL, ordinal);
  }
}
