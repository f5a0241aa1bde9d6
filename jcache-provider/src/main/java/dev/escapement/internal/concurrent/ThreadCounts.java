package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * A few exact counts, numbered from zero, that most threads add to without an atomic instruction.
 * They stand still until they are enabled, and take no memory before that.
 */
public class ThreadCounts {
  /*
   * A thread's id selects a row of one array, and the first thread to come owns it for good. Only
   * the owner writes the row, by plain stores, which the read of `active` keeps inside a caller's
   * loop. Any other thread adds to `shared`.
   *
   * A row is | a cache line of padding | owner | count ... |
   */

  /** The number of the count that {@link #hit} adds to. */
  public static final int HITS = 0;

  /** A thread's first hits are all sampled, and then one in 2^{@link #SAMPLE_BITS}. */
  private static final int FIRST_HITS = 16;

  private static final int SAMPLE_BITS = 8;
  private static final int ROWS = 64;
  private static final int OWNER = 8;
  private static final int FIRST_COUNT = OWNER + 1;
  private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(long[].class);

  private final int rowLength;

  /** The rows while the counts are enabled. It publishes the next two fields. */
  private volatile long @Nullable [] active;

  private long[] rows = {};
  private LongAdder[] shared = {};

  public ThreadCounts(int counts, boolean enabled) {
    rowLength = FIRST_COUNT + counts;
    if (enabled) {
      setEnabled(true);
    }
  }

  public final boolean isEnabled() {
    return active != null;
  }

  public final synchronized void setEnabled(boolean enabled) {
    if (enabled && rows.length == 0) {
      shared = new LongAdder[rowLength - FIRST_COUNT];
      for (int count = 0; count < shared.length; count++) {
        shared[count] = new LongAdder();
      }
      rows = new long[ROWS * rowLength + OWNER];
    }
    active = enabled ? rows : null;
  }

  /**
   * Adds to a count, and returns a number for sampling: the calling thread's own share of the
   * count, or if it has none, a random one. It is -1 while the counts stand still.
   */
  public final long add(int count, long amount) {
    long[] all = active;
    if (all == null) {
      return -1;
    }
    long id = Thread.currentThread().getId();
    int row = ((int) id & (ROWS - 1)) * rowLength;
    if (all[row + OWNER] != id) {
      return addWithoutRow(all, row, id, count, amount);
    }
    long own = all[row + FIRST_COUNT + count] + amount;
    all[row + FIRST_COUNT + count] = own;
    return own;
  }

  private long addWithoutRow(long[] all, int row, long id, int count, long amount) {
    shared[count].add(amount);
    if (all[row + OWNER] == 0) {
      SLOT.compareAndSet(all, row + OWNER, 0L, id);
    }
    return ThreadLocalRandom.current().nextLong(Long.MAX_VALUE);
  }

  /** Adds one, and returns true about once in that many calls, which must be a power of two. */
  public final boolean addOneOf(int count, int period) {
    return (add(count, 1) & (period - 1)) == 0;
  }

  /** Adds one to the count of {@link #HITS}, and says whether this hit is one of a sample. */
  public final boolean hit() {
    long own = add(HITS, 1);
    // The golden ratio keeps the sample even, and out of step with any cycle of keys.
    return own >= 0 && (own < FIRST_HITS || (own * 0x9E3779B97F4A7C15L) >>> -SAMPLE_BITS == 0);
  }

  public final synchronized long sum(int count) {
    long sum = shared.length == 0 ? 0 : shared[count].sum();
    for (int at = FIRST_COUNT + count; at < rows.length - OWNER; at += rowLength) {
      sum += (long) SLOT.getOpaque(rows, at);
    }
    return sum;
  }
}
