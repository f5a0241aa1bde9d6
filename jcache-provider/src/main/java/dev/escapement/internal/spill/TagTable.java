package dev.escapement.internal.spill;

import dev.escapement.internal.spill.PagePool.Longs;
import java.io.IOException;
import java.util.Arrays;

/**
 * The tags that records bear, outside the heap. For each it has a 64-bit hash, and the positions of
 * the first and the last record since its latest removal. A record lives while it is no earlier
 * than the first of each of its tags. So a removal is one step, whatever the number of entries, and
 * two tags with one hash could only cost each other misses. The engine's lock of tags guards it.
 */
final class TagTable {
  private static final int PART_BITS = 6;
  private static final int WIDTH = 3;
  private static final int FIRST = 1;
  private static final int LAST = 2;
  private static final long REMOVED = Long.MAX_VALUE;

  private final PagePool pool;

  /** Each part is a table with linear probing, so that growing one is a short pause. */
  final Longs[] parts = new Longs[1 << PART_BITS];

  final int[] taken = new int[parts.length];

  TagTable(PagePool pool) {
    this.pool = pool;
    Arrays.fill(parts, Longs.EMPTY);
  }

  private static int partOf(long tag) {
    return (int) (tag >>> -PART_BITS);
  }

  /** Returns where a tag is in a table that has room, or where it would go. */
  private static int placeOf(long tag, Longs table) {
    int places = table.length / WIDTH;
    int place = (int) (((tag >>> Byte.SIZE & 0xFFFFFFFFL) * places) >>> Integer.SIZE);
    while (table.get(place * WIDTH) != 0 && table.get(place * WIDTH) != tag) {
      place = place + 1 == places ? 0 : place + 1;
    }
    return place * WIDTH;
  }

  /** Returns the position before which a tag's records are dead. */
  long firstOf(long tag) {
    Longs table = parts[partOf(tag)];
    int at = table.length == 0 ? -1 : placeOf(tag, table);
    return at < 0 || table.get(at) == 0 ? REMOVED : table.get(at + FIRST);
  }

  /** Returns the position of the newest record of a tag that it has. */
  long lastOf(long tag) {
    Longs table = parts[partOf(tag)];
    return table.get(placeOf(tag, table) + LAST);
  }

  /** Notes the newest record of a tag, whose hash is not zero. */
  void add(long tag, long position, long tail) throws IOException {
    int part = partOf(tag);
    if (4L * taken[part] >= 3L * (parts[part].length / WIDTH)) {
      rebuild(part, tail);
    }
    Longs table = parts[part];
    int at = placeOf(tag, table);
    boolean isNew = table.get(at) == 0;
    if (isNew || table.get(at + FIRST) == REMOVED) {
      table.set(at + FIRST, position);
    }
    table.set(at + LAST, position);
    table.set(at, tag);
    taken[part] += isNew ? 1 : 0;
  }

  /** Says whether the tag may have had living records. */
  boolean remove(long tag) {
    if (firstOf(tag) == REMOVED) {
      return false;
    }
    Longs table = parts[partOf(tag)];
    table.set(placeOf(tag, table) + FIRST, REMOVED);
    return true;
  }

  /** Removes every tag. */
  void clear() {
    for (int part = 0; part < parts.length; part++) {
      replace(part, Longs.EMPTY, 0);
    }
  }

  /** Leaves out the tags that are removed, or whose records the log has dropped. */
  private void rebuild(int part, long tail) throws IOException {
    Longs old = parts[part];
    int living = 0;
    for (int at = 0; at + WIDTH <= old.length; at += WIDTH) {
      living += lives(old, at, tail) ? 1 : 0;
    }
    Longs table = pool.allocate(2L * WIDTH * (living + 1));
    for (int at = 0; at + WIDTH <= old.length; at += WIDTH) {
      if (lives(old, at, tail)) {
        int place = placeOf(old.get(at), table);
        for (int word = 0; word < WIDTH; word++) {
          table.set(place + word, old.get(at + word));
        }
      }
    }
    replace(part, table, living);
  }

  private static boolean lives(Longs table, int at, long tail) {
    return table.get(at) != 0 && table.get(at + FIRST) != REMOVED && table.get(at + LAST) >= tail;
  }

  private void replace(int part, Longs table, int count) {
    Longs old = parts[part];
    parts[part] = table;
    taken[part] = count;
    pool.release(old);
  }
}
