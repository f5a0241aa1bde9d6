package dev.escapement.internal.eviction;

/**
 * Packs what the adaptive policy knows of an entry into {@link PolicyEntry#usage}.
 *
 * <pre>
 * | heat at the last use (10 bits) | cost is of two loads (1) | cost (6) | turn of the last use (15) |
 * </pre>
 *
 * <p><i>Heat</i> counts uses, each of which fades with time. Time is in turns. An entry that
 * nothing displaces for 512 fills of the cache looks young again, for a few fills.
 */
final class PackedUsage {
  /** Time moves on by one turn whenever this share of the bound has been added. */
  static final int TURNS_PER_FILL = 64;

  /** The heat that one use adds. */
  static final int ONE_USE = 64;

  /** A power of two. */
  private static final int QUIET_TURNS = 4;

  private static final int TURN_BITS = 15;
  private static final int TURN_MASK = (1 << TURN_BITS) - 1;
  private static final int COST_REPEATED = (LoadCost.MOST + 1) << TURN_BITS;
  private static final int COST_MASK = COST_REPEATED | LoadCost.MOST << TURN_BITS;
  private static final int HEAT_SHIFT = 22;
  private static final int MAX_HEAT = -1 >>> HEAT_SHIFT;
  private static final int MAX_AGE = 64 * TURNS_PER_FILL;
  private static final int HALF_LIFE = 8 * TURNS_PER_FILL;
  private static final int FADE_BITS = 15;

  /** The share of heat that is left at each age. */
  private static final char[] LEFT = new char[MAX_AGE + 1];

  static {
    double step = Math.pow(0.5, 1.0 / HALF_LIFE);
    double left = 1 << FADE_BITS;
    for (int age = 0; age <= MAX_AGE; age++, left *= step) {
      LEFT[age] =
          (char) (left + 1e-6); // So that rounding does not take a whole number below itself.
    }
  }

  private PackedUsage() {}

  /** Returns the usage of a new entry, given the heat that its key has left from earlier. */
  static int firstUse(int heat, int now) {
    return Math.min(heat + ONE_USE, MAX_HEAT) << HEAT_SHIFT | (now & TURN_MASK);
  }

  static int afterHit(int usage, int now) {
    return firstUse(heat(usage, now), now) | (usage & COST_MASK);
  }

  static int withCost(int usage, int cost, boolean repeated) {
    return (usage & ~COST_MASK) | cost << TURN_BITS | (repeated ? COST_REPEATED : 0);
  }

  /** Returns the entry's {@link LoadCost}. */
  static int cost(int usage) {
    return (usage >>> TURN_BITS) & LoadCost.MOST;
  }

  static boolean isCostRepeated(int usage) {
    return (usage & COST_REPEATED) != 0;
  }

  /**
   * After a use, hits are ignored for a few turns. So a burst counts as one, and the entries that
   * all cores read are seldom written.
   */
  static boolean countsHit(int usage, int now) {
    return ((now - usage) & (TURN_MASK & -QUIET_TURNS)) != 0;
  }

  /**
   * Returns the turns since the last use, up to a limit. The sign is dropped, since a thread that
   * read the time early may find a use just ahead of it.
   */
  static int age(int usage, int now) {
    int signed = (now - usage) << (Integer.SIZE - TURN_BITS) >> (Integer.SIZE - TURN_BITS);
    return Math.min(Math.abs(signed), MAX_AGE);
  }

  /** Returns the heat that is left now. */
  static int heat(int usage, int now) {
    return fade(usage >>> HEAT_SHIFT, age(usage, now));
  }

  static int fade(int heat, int age) {
    return (heat * LEFT[age] + (1 << (FADE_BITS - 1))) >>> FADE_BITS;
  }
}
