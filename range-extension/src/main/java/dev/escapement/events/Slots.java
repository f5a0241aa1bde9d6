package dev.escapement.events;

/**
 * The slots of a hash table with linear probing. A slot is a few cells, of which the first is the
 * hash, or 0 while the slot is empty. A slot is named by the address of that cell.
 */
final class Slots {
  /*
   * One writer at a time, who fills a slot and then releases its hash. Slots are never emptied. To
   * grow, the writer copies all into a new instance and leaves this one as it is.
   */
  private static final int FIRST_CAPACITY = 4;

  final IntPages cells;
  private final int width;
  private final long capacity;

  Slots(int width) {
    this(width, FIRST_CAPACITY);
  }

  private Slots(int width, long capacity) {
    this.width = width;
    this.capacity = capacity;
    this.cells = IntPages.of(capacity * width);
  }

  long first(int hash) {
    return ((Integer.toUnsignedLong(hash) * capacity) >>> Integer.SIZE) * width;
  }

  long next(long slot) {
    long next = slot + width;
    return next == capacity * width ? 0 : next;
  }

  /** Returns the bytes that {@link #withRoomFor} would add. */
  long cost(int entries) {
    return hasRoomFor(entries) ? 0 : IntPages.bytesOf(grownCapacity() * width) - cells.bytes();
  }

  /** Returns this table or a larger copy, given a number of entries that grows one at a time. */
  Slots withRoomFor(int entries) {
    if (hasRoomFor(entries)) {
      return this;
    }
    Slots grown = new Slots(width, grownCapacity());
    for (long from = 0; from < capacity * width; from += width) {
      int hash = cells.get(from);
      if (hash != 0) {
        long to = grown.firstEmpty(hash);
        for (int cell = 0; cell < width; cell++) {
          grown.cells.set(to + cell, cells.get(from + cell));
        }
      }
    }
    return grown;
  }

  long firstEmpty(int hash) {
    long slot = first(hash);
    while (cells.get(slot) != 0) {
      slot = next(slot);
    }
    return slot;
  }

  private boolean hasRoomFor(int entries) {
    return entries * 5L <= capacity * 4;
  }

  private long grownCapacity() {
    return capacity + capacity / 2;
  }
}
