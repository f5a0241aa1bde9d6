package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** An exact count that most threads add to without an atomic instruction. */
public final class HitCounter {
  /*
   * A thread's id selects a cell, and the first thread to come owns it for good. Only the owner
   * writes the cell. Any other thread adds to `shared`.
   */

  /** A thread's first hits are all sampled, and then one in 2^{@link #SAMPLE_BITS}. */
  private static final int FIRST_HITS = 16;

  private static final int SAMPLE_BITS = 8;
  private static final int CELLS = 64;

  /** A cell's owner and count lie in the middle of 128 bytes, so no two share a cache line. */
  private static final int OWNER = 6;

  private static final int COUNT = 7;
  private static final VarHandle CELL = MethodHandles.arrayElementVarHandle(long[][].class);
  private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(long[].class);

  private final long[] @Nullable [] cells = new long[CELLS][];
  private final LongAdder shared = new LongAdder();

  public void add(long amount) {
    long id = Thread.currentThread().getId();
    int index = (int) id & (CELLS - 1);
    long[] cell = (long[]) CELL.getAcquire(cells, index);
    if (cell != null && cell[OWNER] == id) {
      SLOT.setOpaque(cell, COUNT, cell[COUNT] + amount);
    } else {
      addShared(amount, id, index, cell == null);
    }
  }

  /** Adds one, and returns true about once in that many calls, which must be a power of two. */
  public boolean addOneOf(int period) {
    return (increment() & (period - 1)) == 0;
  }

  /**
   * Adds one, and returns a number for sampling: the calling thread's own count, or if it has none,
   * a random one.
   */
  public long increment() {
    long id = Thread.currentThread().getId();
    int index = (int) id & (CELLS - 1);
    long[] cell = (long[]) CELL.getAcquire(cells, index);
    if (cell == null || cell[OWNER] != id) {
      addShared(1, id, index, cell == null);
      return ThreadLocalRandom.current().nextLong(Long.MAX_VALUE);
    }
    long count = cell[COUNT] + 1;
    SLOT.setOpaque(cell, COUNT, count);
    return count;
  }

  /** Says whether the hit for which {@link #increment} has returned a number is one of a sample. */
  public static boolean isSampled(long count) {
    // The golden ratio keeps the sample out of step with any cycle of keys.
    return count < FIRST_HITS || (count * 0x9E3779B97F4A7C15L) >>> -SAMPLE_BITS == 0;
  }

  private void addShared(long amount, long id, int index, boolean vacant) {
    shared.add(amount);
    if (vacant) {
      long[] cell = new long[2 * COUNT];
      cell[OWNER] = id;
      CELL.compareAndSet(cells, index, (long[]) null, cell);
    }
  }

  public long sum() {
    long sum = shared.sum();
    for (int index = 0; index < CELLS; index++) {
      long[] cell = (long[]) CELL.getAcquire(cells, index);
      sum += cell == null ? 0 : (long) SLOT.getOpaque(cell, COUNT);
    }
    return sum;
  }
}
