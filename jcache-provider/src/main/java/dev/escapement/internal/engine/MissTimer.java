package dev.escapement.internal.engine;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Padded;
import dev.escapement.internal.eviction.LoadCost;
import org.jspecify.annotations.Nullable;

/**
 * Times the loads of callers who load by themselves: from a miss to the put of its key.
 *
 * <p>Reading the clock takes longer than a miss. So each timed miss spends a credit, which only
 * loads that take time earn back. Without credit, one key in 64 is timed, to notice when such loads
 * begin.
 */
final class MissTimer extends Padded {
  /*
   * Nothing here is ordered or locked. A race, or another key in the same slot, loses a miss or a few
   * credits, and that entry then counts as one of the usual cost.
   *
   * A slot is | the rest of the hash (24 bits) | time of the miss (40) |, or 0 if it is free.
   */

  private static final int SLOT_BITS = 8;
  private static final int TIME_BITS = 40;
  private static final long TIME_MASK = (1L << TIME_BITS) - 1;
  private static final int SAMPLE_MASK = 63 << 16;
  private static final int MOST_CREDIT = 4096;

  /** This keeps the timing near 1% of the time that loads take. */
  private static final int NANOS_A_CREDIT = 4000;

  /** A put that comes later than this is not taken for the end of a load. */
  private static final double LONGEST_NANOS = 60e9;

  private final ReferenceClock clock;

  /** Times are kept in 2^this clock units, so that they wrap round after more than a day. */
  private final int shift;

  private final double nanosAStep;
  private long @Nullable [] slots;
  private int credit = MOST_CREDIT;

  MissTimer(ReferenceClock clock) {
    this.clock = clock;
    shift = Long.SIZE - Long.numberOfLeadingZeros(clock.unitsPerSecond() / 8_000_000);
    nanosAStep = 1e9 * (1 << shift) / clock.unitsPerSecond();
  }

  void missed(int hash) {
    int left = credit;
    if (left > 0) {
      credit = left - 1;
    } else if ((hash & SAMPLE_MASK) != 0) {
      return;
    }
    long[] all = slots;
    if (all == null) {
      all = new long[1 << SLOT_BITS];
      slots = all;
    }
    all[hash >>> -SLOT_BITS] = record(hash, clock.now());
  }

  /** The hash is inverted, so that the hash 0 at the time 0 does not look like a free slot. */
  private long record(int hash, long time) {
    return (long) ~hash << TIME_BITS | ((time >> shift) & TIME_MASK);
  }

  /**
   * Forgets the miss of a key that is being added, and returns the {@link LoadCost} since then.
   *
   * @param wanted false if the load has been timed in another way, and so earns no credit
   */
  int end(int hash, long now, boolean wanted) {
    long[] all = slots;
    long miss = all == null ? 0 : all[hash >>> -SLOT_BITS];
    long put = record(hash, now);
    if (all == null || miss == 0 || (miss ^ put) >>> TIME_BITS != 0) {
      return LoadCost.UNKNOWN;
    }
    all[hash >>> -SLOT_BITS] = 0;
    double nanos = ((put - miss) & TIME_MASK) * nanosAStep;
    if (!wanted || nanos > LONGEST_NANOS) {
      return LoadCost.UNKNOWN;
    }
    if (nanos > LoadCost.LEAST_NANOS) {
      credit = Math.min(MOST_CREDIT, credit + (int) (nanos / NANOS_A_CREDIT));
    }
    return LoadCost.ofNanos(nanos);
  }
}
