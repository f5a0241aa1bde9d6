package dev.escapement.events;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;

/** A growing array of ints, in pages, so that growth copies little and no array is huge. */
final class IntPages {
  /*
   * One writer at a time. A reader touches only cells whose address it learned from an acquiring
   * read, and reads `pages` afterwards, so the page is there. The first page grows by copying, into
   * a new directory: a reader of the old one sees the cells as they were a moment ago.
   */
  private static final VarHandle CELL = MethodHandles.arrayElementVarHandle(int[].class);
  private static final int SHIFT = 12;
  private static final int PAGE = 1 << SHIFT;
  private static final int[][] NO_PAGES = {};

  private volatile int[][] pages = NO_PAGES;
  private long capacity;

  /** Returns zeroed cells, without room to spare. */
  static IntPages of(long cells) {
    IntPages fixed = new IntPages();
    fixed.reserve(cells);
    return fixed;
  }

  /** Returns the bytes that {@link #of} takes. */
  static long bytesOf(long cells) {
    return footprint(wholePages(cells));
  }

  int get(long at) {
    return pages[(int) (at >>> SHIFT)][(int) at & (PAGE - 1)];
  }

  int getAcquire(long at) {
    return (int) CELL.getAcquire(pages[(int) (at >>> SHIFT)], (int) at & (PAGE - 1));
  }

  void set(long at, int value) {
    pages[(int) (at >>> SHIFT)][(int) at & (PAGE - 1)] = value;
  }

  void setRelease(long at, int value) {
    CELL.setRelease(pages[(int) (at >>> SHIFT)], (int) at & (PAGE - 1), value);
  }

  long bytes() {
    return footprint(capacity);
  }

  /** Returns the bytes that {@link #reserve} would add. */
  long cost(long cells) {
    return cells <= capacity ? 0 : footprint(grownCapacity(cells)) - bytes();
  }

  /** Makes room for this many cells in all. */
  void reserve(long cells) {
    if (cells <= capacity) {
      return;
    }
    long grown = grownCapacity(cells);
    int count = pageCount(grown);
    int[][] directory = pages;
    if (capacity < PAGE) {
      int[] first = capacity == 0 ? new int[0] : directory[0];
      directory = new int[count][];
      directory[0] = Arrays.copyOf(first, (int) Math.min(grown, PAGE));
    } else if (count > directory.length) {
      directory = Arrays.copyOf(directory, count + count / 2);
    }
    for (int page = Math.max(1, pageCount(capacity)); page < count; page++) {
      directory[page] = new int[PAGE];
    }
    pages = directory;
    capacity = grown;
  }

  private long grownCapacity(long cells) {
    return wholePages(Math.max(cells, Math.min(PAGE, 2 * capacity)));
  }

  private static long wholePages(long cells) {
    return cells <= PAGE ? cells : (long) pageCount(cells) << SHIFT;
  }

  private static int pageCount(long cells) {
    return (int) ((cells + PAGE - 1) >>> SHIFT);
  }

  private static long footprint(long cells) {
    return cells * Integer.BYTES + pageCount(cells) * Footprint.ARRAY;
  }
}
