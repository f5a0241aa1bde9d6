package dev.escapement.internal.eviction;

/**
 * The time of a load in six bits. Each step is 1.3 times the last, from 8 microseconds to half a
 * minute. Four steps make a <i>band</i>, which is all that the history keeps.
 */
public final class LoadCost {
  /** The cost of a value whose load was not seen. Its band is 0 too. */
  public static final int UNKNOWN = 0;

  /** Quicker loads all cost the same, since their times are mostly noise. */
  public static final long LEAST_NANOS = 8_000;

  static final int BAND = 4;
  static final int LEAST = BAND;
  static final int MOST = 63;
  static final float DOUBLINGS_A_STEP = 0.375f;

  private LoadCost() {}

  public static int ofNanos(double nanos) {
    if (nanos <= LEAST_NANOS) {
      return LEAST;
    }
    double steps = Math.log(nanos / LEAST_NANOS) / (Math.log(2) * DOUBLINGS_A_STEP);
    return (int) Math.min(MOST, LEAST + Math.round(steps));
  }

  /** Returns the time that a known cost stands for, to within 14%. The least stands for none. */
  public static double toNanos(int cost) {
    return cost == LEAST ? 0 : LEAST_NANOS * Math.pow(2, (cost - LEAST) * DOUBLINGS_A_STEP);
  }
}
