package dev.escapement.internal.sizing;

import java.util.Arrays;

/**
 * Finds what a miss costs, as the time until its key is written. That covers loaders, and callers
 * that load by themselves. Times are in clock units.
 */
final class LoadTimer {
  /*
   * The misses are kept without a lock. A race may lose one or pair it with another's time, and the
   * median passes over that, as it does over pauses and over writes that were not meant as loads.
   */

  private static final int SLOTS = 512;
  private static final int THREADS = 64;
  private static final int WRITES_IN_A_BLOCK = 16;
  private static final int BLOCKS = 15;

  private final int[] hashes = new int[SLOTS];
  private final long[] times = new long[SLOTS];

  /** The id of the thread that missed, or 0 for a free slot. */
  private final long[] readers = new long[SLOTS];

  private final long[] lastWrites = new long[THREADS];

  // Guarded by the monitor.
  private final double[] means = new double[BLOCKS];
  private long blocks;
  private double blockTime;
  private int blockWrites;

  LoadTimer() {
    Arrays.fill(lastWrites, Long.MIN_VALUE);
  }

  private static int slot(int hash) {
    return hash >>> Integer.numberOfLeadingZeros(SLOTS - 1);
  }

  void missed(int hash, long now) {
    int slot = slot(hash);
    hashes[slot] = hash;
    times[slot] = now;
    readers[slot] = Thread.currentThread().getId();
  }

  boolean isAwaited(int hash) {
    int slot = slot(hash);
    return hashes[slot] == hash && readers[slot] != 0;
  }

  /** Notes the write of a key that {@link #isAwaited}. */
  void written(int hash, long now) {
    int slot = slot(hash);
    long start = times[slot];
    long reader = readers[slot];
    readers[slot] = 0;
    boolean sameLoad = false;
    if (reader == Thread.currentThread().getId()) {
      // A thread that has loaded many keys at once has waited once.
      int thread = (int) reader & (THREADS - 1);
      sameLoad = lastWrites[thread] > start;
      start = Math.max(start, lastWrites[thread]);
      lastWrites[thread] = now;
    }
    add(Math.max(0, now - start), sameLoad);
  }

  private synchronized void add(long time, boolean sameLoad) {
    if (blockWrites >= WRITES_IN_A_BLOCK && (!sameLoad || blockWrites > SLOTS)) {
      means[(int) (blocks++ % BLOCKS)] = blockTime / blockWrites;
      blockTime = 0;
      blockWrites = 0;
    }
    blockTime += (double) time;
    blockWrites++;
  }

  /** Returns the usual time for one key, or NaN if none has been loaded. */
  synchronized double usual() {
    if (blocks == 0) {
      return blockTime / blockWrites;
    }
    double[] sorted = Arrays.copyOf(means, (int) Math.min(blocks, BLOCKS));
    Arrays.sort(sorted);
    return sorted[(sorted.length - 1) / 2];
  }
}
