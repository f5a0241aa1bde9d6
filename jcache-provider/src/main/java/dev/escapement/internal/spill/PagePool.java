package dev.escapement.internal.spill;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** Hands out arrays of longs outside the heap. All are made of equal pages, so none is wasted. */
final class PagePool {
  private static final int PAGE_BITS = 9;
  static final int LONGS_A_PAGE = 1 << PAGE_BITS;
  static final int PAGE_BYTES = LONGS_A_PAGE * Long.BYTES;
  private static final int SLAB_BITS = 9;
  private static final int PAGES_A_SLAB = 1 << SLAB_BITS;
  private static final byte[] ZEROS = new byte[PAGE_BYTES];

  private final OffHeapMemory memory;

  // The monitor guards these.
  private ByteBuffer[] slabs = {};
  private int[] free = {};
  private int freeCount;
  private volatile int pageCount;

  PagePool(OffHeapMemory memory) {
    this.memory = memory;
  }

  /** Returns the memory that arrays have taken so far. */
  long bytes() {
    return (long) pageCount * PAGE_BYTES;
  }

  /** Returns an array of zeros, with at least so many. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // The monitor is held.
  synchronized Longs allocate(long length) throws IOException {
    int[] pages = new int[Math.toIntExact((length + LONGS_A_PAGE - 1) >> PAGE_BITS)];
    while ((long) slabs.length * PAGES_A_SLAB - pageCount + freeCount < pages.length) {
      ByteBuffer[] more = Arrays.copyOf(slabs, slabs.length + 1);
      more[slabs.length] =
          memory.allocate(PAGES_A_SLAB * PAGE_BYTES).order(ByteOrder.LITTLE_ENDIAN);
      slabs = more;
    }
    Longs array = new Longs(slabs, pages);
    for (int page = 0; page < pages.length; page++) {
      if (freeCount > 0) {
        pages[page] = free[--freeCount];
        array.setPage(page, ZEROS);
      } else {
        pages[page] = pageCount++;
      }
    }
    return array;
  }

  /** Takes back an array that nobody uses any more. */
  synchronized void release(Longs array) {
    if (freeCount + array.pages.length > free.length) {
      free = Arrays.copyOf(free, 2 * (freeCount + array.pages.length));
    }
    System.arraycopy(array.pages, 0, free, freeCount, array.pages.length);
    freeCount += array.pages.length;
  }

  /** An array. Its owner guards it. */
  static final class Longs {
    static final Longs EMPTY = new Longs(new ByteBuffer[0], new int[0]);

    final int length;
    private final ByteBuffer[] slabs;
    private final int[] pages;

    private Longs(ByteBuffer[] slabs, int[] pages) {
      this.slabs = slabs;
      this.pages = pages;
      length = pages.length << PAGE_BITS;
    }

    long get(int index) {
      int page = pages[index >>> PAGE_BITS];
      return slabs[page >>> SLAB_BITS].getLong(offset(page, index));
    }

    void set(int index, long value) {
      int page = pages[index >>> PAGE_BITS];
      slabs[page >>> SLAB_BITS].putLong(offset(page, index), value);
    }

    void getPage(int index, byte[] target) {
      slabs[pages[index] >>> SLAB_BITS].get(offset(pages[index], 0), target);
    }

    void setPage(int index, byte[] source) {
      slabs[pages[index] >>> SLAB_BITS].put(offset(pages[index], 0), source);
    }

    private static int offset(int page, int index) {
      return (page & (PAGES_A_SLAB - 1)) * PAGE_BYTES + (index & (LONGS_A_PAGE - 1)) * Long.BYTES;
    }
  }
}
