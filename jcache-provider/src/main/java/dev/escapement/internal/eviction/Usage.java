package dev.escapement.internal.eviction;

/**
 * Packs what the adaptive policy knows of an entry into {@link Tracked#usage}.
 *
 * <pre>
 * | absence + 1, or 0 for a new key (16 bits) | heat at the entry's stamp (16 bits) |
 * </pre>
 *
 * <p><i>Heat</i> counts uses, each of which fades with time. <i>Absence</i> is the time between the
 * key's last use before it left the cache and the put that brought it back. Time is in turns.
 */
final class Usage {
  /** Time moves on by one turn whenever this share of the bound has been added. */
  static final int TURNS_PER_FILL = 64;

  /** The heat that one use adds. */
  static final int ONE_USE = 1 << 12;

  /** The usage of a key that the history does not know. */
  static final int NEW_KEY = ONE_USE;

  private static final int MAX_HEAT = 0xFFFF;
  private static final int MAX_AGE = 64 * TURNS_PER_FILL - 1;
  private static final int HALF_LIFE = 8 * TURNS_PER_FILL;
  private static final int FADE_BITS = 15;

  /** The share of heat that is left at each age. */
  private static final char[] LEFT = new char[MAX_AGE + 1];

  static {
    for (int age = 0; age <= MAX_AGE; age++) {
      LEFT[age] = (char) ((1 << FADE_BITS) * StrictMath.pow(0.5, (double) age / HALF_LIFE));
    }
  }

  private Usage() {}

  /**
   * Returns the turns between a stamp and now, up to a limit. The difference survives wrap-around.
   * Its sign is dropped, since a hit that read the time late may find a stamp just ahead of it.
   */
  static int age(int stamp, int now) {
    return (int) Math.min(Math.abs((long) (now - stamp)), MAX_AGE);
  }

  /** Returns the heat that is left of a usage after an {@link #age}. */
  static int heat(int usage, int age) {
    return ((usage & MAX_HEAT) * LEFT[age]) >>> FADE_BITS;
  }

  static int afterHit(int usage, int age) {
    return (usage & ~MAX_HEAT) | Math.min(heat(usage, age) + ONE_USE, MAX_HEAT);
  }

  /** Returns the usage of a key that comes back, given its heat when it left and the time since. */
  static int ofReturningKey(int heat, int turnsAway, int absence) {
    return afterHit((absence + 1) << 16 | heat, turnsAway);
  }

  static boolean hasReturned(int usage) {
    return usage >>> 16 != 0;
  }

  static int absence(int usage) {
    return (usage >>> 16) - 1;
  }
}
