package dev.escapement.internal.spill;

import dev.escapement.internal.spill.PagePool.Longs;
import java.io.IOException;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;

/**
 * Finds the records of one slice of the keys by their hashes. It is a table with linear probing,
 * which in a full cache is from 70 to 84% full, so that a key takes about 10 bytes. The lock of its
 * slice guards it.
 *
 * <pre>
 * | hash: up to 32 bits | ... | used: 1 | address: as many bits as the log needs |
 * </pre>
 *
 * <p>An address is the low bits of a position in the log. Hashes are unsigned and never zero, and
 * the slots are in their order.
 */
final class KeyIndex {
  static final int NO_SLOT = -1;

  /** One more than the largest hash. */
  static final long END = 1L << Integer.SIZE;

  /** A lookup reads the record of each key with its hash. Further keys stay on the heap. */
  private static final int MOST_WITH_ONE_HASH = 32;

  private static final int SLOTS_A_SCAN = 256;
  private static final int BYTES_A_KEY = 10;

  private final PagePool pool;
  private final long shareOfLog;
  private final long addressMask;
  private final long usedBit;
  private final long hashMask;

  Longs slots = Longs.EMPTY;
  int size;

  /** The length of the records that it holds. It may be read without the lock. */
  long liveBytes;

  KeyIndex(PagePool pool, long capacity) {
    this.pool = pool;
    shareOfLog = capacity / Spill.SLICES;
    usedBit = 1L << Chunks.addressBits(capacity);
    addressMask = usedBit - 1;
    hashMask = (-2 * usedBit) >>> Integer.SIZE;
  }

  /** Returns what the index keeps of a well-spread number. */
  long hashOf(long spread) {
    long hash = (spread >>> Integer.SIZE) & hashMask;
    return hash == 0 ? Long.lowestOneBit(hashMask) : hash;
  }

  private long hashIn(long slot) {
    return (slot >>> Integer.SIZE) & hashMask;
  }

  private static int home(long hash, Longs table) {
    return (int) ((hash * table.length) >>> Integer.SIZE);
  }

  private static int after(int slot, Longs table) {
    return slot + 1 == table.length ? 0 : slot + 1;
  }

  /** Returns the next slot with a hash, or the first after {@link #NO_SLOT}. */
  int next(long hash, int previous) {
    Longs table = slots;
    if (size == 0) {
      return NO_SLOT;
    }
    int at = previous == NO_SLOT ? home(hash, table) : after(previous, table);
    for (long slot = table.get(at); slot != 0; slot = table.get(at)) {
      if (hashIn(slot) == hash) {
        return at;
      }
      at = after(at, table);
    }
    return NO_SLOT;
  }

  /** Returns the slot of a record, or {@link #NO_SLOT}. */
  int slotOf(long hash, long position) {
    int slot = next(hash, NO_SLOT);
    while (slot != NO_SLOT && address(slot) != (position & addressMask)) {
      slot = next(hash, slot);
    }
    return slot;
  }

  long address(int slot) {
    return slots.get(slot) & addressMask;
  }

  /** Says whether the entry has been read since it was last written or moved. */
  boolean isUsed(int slot) {
    return (slots.get(slot) & usedBit) != 0;
  }

  void markUsed(int slot) {
    if (!isUsed(slot)) {
      slots.set(slot, slots.get(slot) | usedBit);
    }
  }

  void move(int slot, long position) {
    slots.set(slot, hashIn(slots.get(slot)) << Integer.SIZE | (position & addressMask));
  }

  /** Prepares for {@link #add}, and says whether that may follow. */
  boolean admits(long hash) throws IOException {
    if (25L * size >= 21L * slots.length) {
      Longs larger = pool.allocate(nextLength());
      for (int at = 0; at < slots.length; at++) {
        long slot = slots.get(at);
        if (slot != 0) {
          insert(slot, larger);
        }
      }
      replaceTable(larger);
    }
    int same = 0;
    for (int slot = next(hash, NO_SLOT); slot != NO_SLOT; slot = next(hash, slot)) {
      same++;
    }
    return same < MOST_WITH_ONE_HASH;
  }

  /**
   * Growing moves every slot. So the table doubles until it nears what a full log of such entries
   * needs, and only then takes the small steps that waste no memory.
   */
  private long nextLength() {
    long entriesWhenFull =
        size == 0 ? 0 : shareOfLog / (Math.max(0, liveBytes) / size + BYTES_A_KEY);
    return Math.max(
        slots.length + slots.length / 6 + 1L, Math.min(2L * slots.length, entriesWhenFull));
  }

  private void replaceTable(Longs table) {
    Longs old = slots;
    slots = table;
    pool.release(old);
  }

  void add(long hash, long position, int length) {
    insert(hash << Integer.SIZE | (position & addressMask), slots);
    size++;
    liveBytes += length;
  }

  private void insert(long slot, Longs table) {
    int at = home(hashIn(slot), table);
    while (table.get(at) != 0) {
      at = after(at, table);
    }
    table.set(at, slot);
  }

  /** Frees a slot, and moves back each later one that a search would otherwise no longer reach. */
  void remove(int freed, long length) {
    Longs table = slots;
    int gap = freed;
    for (int at = after(gap, table); table.get(at) != 0; at = after(at, table)) {
      long slot = table.get(at);
      int home = home(hashIn(slot), table);
      if (!(gap < at ? gap < home && home <= at : gap < home || home <= at)) {
        table.set(gap, slot);
        gap = at;
      }
    }
    table.set(gap, 0);
    size--;
    liveBytes = size == 0 ? 0 : liveBytes - length;
  }

  /** As {@link #remove}, for a record whose length cannot be read. */
  void removeDamaged(int slot) {
    remove(slot, liveBytes / size);
  }

  void removeDamaged(LongPredicate byAddress) {
    for (int at = 0; at < slots.length; at++) {
      while (slots.get(at) != 0 && byAddress.test(address(at))) {
        removeDamaged(at);
      }
    }
  }

  void clear() {
    size = 0;
    liveBytes = 0;
    replaceTable(Longs.EMPTY);
  }

  /**
   * Gives the addresses of a few hashes, from one on.
   *
   * @return the hash to go on from, or {@link #END}
   */
  long scan(long from, LongConsumer addresses) {
    Longs table = slots;
    if (size == 0) {
      return END;
    }
    long to = Math.min(END, from + END * SLOTS_A_SCAN / table.length);
    int at = home(from, table);
    int homes = home(to - 1, table) - at + 1;
    for (int step = 0; step < table.length && (step < homes || table.get(at) != 0); step++) {
      long slot = table.get(at);
      if (slot != 0 && hashIn(slot) >= from && hashIn(slot) < to) {
        addresses.accept(slot & addressMask);
      }
      at = after(at, table);
    }
    return to;
  }
}
