package dev.escapement.events;

import java.util.function.LongConsumer;

/** Counts different values exactly, in a hash set with linear probing. Not thread-safe. */
final class DistinctValues implements LongConsumer {
  private static final int LARGEST_TABLE = 1 << 30;

  /** 0 marks an empty slot, so that value is noted apart. */
  private long[] slots = new long[32];

  private int filled;
  private boolean hasZero;

  @Override
  public void accept(long value) {
    if (value == 0) {
      hasZero = true;
    } else if (insert(slots, value) && ++filled > slots.length / 4 * 3) {
      grow();
    }
  }

  long count() {
    return filled + (hasZero ? 1L : 0L);
  }

  private void grow() {
    if (slots.length == LARGEST_TABLE) {
      throw new IllegalStateException("countDistinct can tell at most " + filled + " values apart");
    }
    long[] grown = new long[2 * slots.length];
    for (long value : slots) {
      if (value != 0) {
        insert(grown, value);
      }
    }
    slots = grown;
  }

  private static boolean insert(long[] table, long value) {
    int mask = table.length - 1;
    int slot = (int) Hashing.mix(Hashing.mix(value)) & mask;
    while (table[slot] != 0 && table[slot] != value) {
      slot = (slot + 1) & mask;
    }
    boolean isNew = table[slot] == 0;
    table[slot] = value;
    return isNew;
  }
}
