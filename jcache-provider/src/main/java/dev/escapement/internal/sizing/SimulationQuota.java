package dev.escapement.internal.sizing;

import java.util.concurrent.atomic.AtomicInteger;

/** Divides memory and time among the simulations of one manager. */
public final class SimulationQuota {
  /** With its counters and its timer, a simulation then stays under 1 MB. */
  private static final long MOST_BYTES = 800_000;

  private static final long FEWEST_BYTES = 50_000;
  private static final int PARTS_OF_HEAP = 16;

  final AtomicInteger open = new AtomicInteger();
  final AtomicInteger paused = new AtomicInteger();

  /** Returns the memory for the miniatures of one cache. */
  long bytesEach() {
    long share = Runtime.getRuntime().maxMemory() / PARTS_OF_HEAP / Math.max(1, open.get());
    return Math.max(FEWEST_BYTES, Math.min(MOST_BYTES, share));
  }
}
