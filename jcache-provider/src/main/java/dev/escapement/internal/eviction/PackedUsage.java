package dev.escapement.internal.eviction;

/**
 * Packs what the adaptive policy knows of an entry into {@link PolicyEntry#usage}.
 *
 * <pre>
 * | absence + 1, or 0 for a new key (9 bits) | heat at the last use (10) | turn of the last use (13) |
 * </pre>
 *
 * <p><i>Heat</i> counts uses, each of which fades with time. <i>Absence</i> is the time between the
 * key's last use before it left the cache and the put that brought it back. Time is in turns.
 */
final class PackedUsage {
  /** Time moves on by one turn whenever this share of the bound has been added. */
  static final int TURNS_PER_FILL = 64;

  /** The heat that one use adds. */
  static final int ONE_USE = 64;

  private static final int TURN_BITS = 13;
  private static final int TURN_MASK = (1 << TURN_BITS) - 1;
  private static final int ABSENCE_SHIFT = 23;
  private static final int MAX_HEAT = (1 << (ABSENCE_SHIFT - TURN_BITS)) - 1;
  private static final int MAX_ABSENCE = (-1 >>> ABSENCE_SHIFT) - 1;
  private static final int MAX_AGE = 1 << (TURN_BITS - 1);
  private static final int HALF_LIFE = 8 * TURNS_PER_FILL;
  private static final int FADE_BITS = 15;

  /** The share of heat that is left at each age. */
  private static final char[] LEFT = new char[MAX_AGE + 1];

  static {
    for (int age = 0; age <= MAX_AGE; age++) {
      LEFT[age] = (char) ((1 << FADE_BITS) * StrictMath.pow(0.5, (double) age / HALF_LIFE));
    }
  }

  private PackedUsage() {}

  /** Returns the usage of a key that the history does not know. */
  static int ofNewKey(int now) {
    return pack(0, ONE_USE, now);
  }

  /** Returns the usage of a key that comes back, given its heat when it left and the time since. */
  static int ofReturningKey(int heat, int turnsAway, int absence, int now) {
    return pack(Math.min(absence, MAX_ABSENCE) + 1, fade(heat, turnsAway) + ONE_USE, now);
  }

  static int afterHit(int usage, int now) {
    return pack(usage >>> ABSENCE_SHIFT, heat(usage, now) + ONE_USE, now);
  }

  private static int pack(int absenceField, int heat, int now) {
    return absenceField << ABSENCE_SHIFT
        | Math.min(heat, MAX_HEAT) << TURN_BITS
        | (now & TURN_MASK);
  }

  static boolean isOfTurn(int usage, int now) {
    return ((usage ^ now) & TURN_MASK) == 0;
  }

  /**
   * Returns the turns since the last use. The sign is dropped, since a thread that read the time
   * early may find a use just ahead of it. So beyond 64 fills, an entry looks younger again.
   */
  static int age(int usage, int now) {
    return Math.abs((now - usage) << (Integer.SIZE - TURN_BITS) >> (Integer.SIZE - TURN_BITS));
  }

  /** Returns the heat that is left now. */
  static int heat(int usage, int now) {
    return fade((usage >>> TURN_BITS) & MAX_HEAT, age(usage, now));
  }

  private static int fade(int heat, int age) {
    return (heat * LEFT[age] + (1 << (FADE_BITS - 1))) >>> FADE_BITS;
  }

  static boolean hasReturned(int usage) {
    return usage >>> ABSENCE_SHIFT != 0;
  }

  static int absence(int usage) {
    return (usage >>> ABSENCE_SHIFT) - 1;
  }
}
