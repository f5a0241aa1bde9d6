package dev.escapement.internal.eviction;

import java.util.concurrent.atomic.AtomicLongArray;

/** Counts the room that is left under a cache's maximum weight. */
public final class WeightBudget {
  /*
   * A writer takes what room there is. The rest of its entry's weight is its debt, which it keeps to
   * itself and pays by evicting. So in a full cache, writers only read the count. At any time,
   *
   *   weight of the entries + room = maximum + the writers' debts
   *
   * apart from a removal that has yet to give its weight back. Room below zero is a debt of all.
   */

  /** The count lies in the middle of an array, so that it has a cache line to itself. */
  private static final int ROOM = 8;

  private final AtomicLongArray padded = new AtomicLongArray(2 * ROOM);
  private volatile long maximum;

  public WeightBudget(long maximum) {
    setMaximum(maximum);
  }

  public long maximum() {
    return maximum;
  }

  /** One thread at a time may call this. */
  public void setMaximum(long changed) {
    give(changed - maximum);
    maximum = changed;
  }

  public long room() {
    return padded.get(ROOM);
  }

  /** Takes up to that much room, and returns how much of it was lacking. */
  public long take(long wanted) {
    while (true) {
      long room = room();
      long taken = Math.min(room, wanted);
      if (taken <= 0) {
        return wanted;
      }
      if (padded.compareAndSet(ROOM, room, room - taken)) {
        return wanted - taken;
      }
    }
  }

  /** Adds room. A negative amount makes a debt that of all. */
  public void give(long weight) {
    if (weight != 0) {
      padded.addAndGet(ROOM, weight);
    }
  }

  /** Makes one unit of the debt of all the caller's. Returns false if there is none. */
  public boolean adoptOneUnitOfDebt() {
    for (long room = room(); room < 0; room = room()) {
      if (padded.compareAndSet(ROOM, room, room + 1)) {
        return true;
      }
    }
    return false;
  }
}
