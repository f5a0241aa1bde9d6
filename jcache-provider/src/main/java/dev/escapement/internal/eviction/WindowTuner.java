package dev.escapement.internal.eviction;

import static dev.escapement.internal.eviction.Usage.TURNS_PER_FILL;

import dev.escapement.internal.eviction.History.Exit;

/**
 * Divides the bound between the window and the main queue, from misses alone.
 *
 * <p>A key that comes back soon after its eviction is a regret: a little more room would have made
 * it a hit. Room moves towards the side whose evictions are regretted more, until the two are
 * level. The caller provides the locking.
 */
final class WindowTuner {
  private static final double SMALLEST = 0.01;
  private static final double LARGEST = 0.99;

  /** A return after this many turns is half as much of a regret as one that comes at once. */
  private static final double HALF_REGRET = 2;

  /** Regret below this is too slight to move the window at full speed. */
  private static final double SLIGHT = 0.016;

  /** At full speed, the window changes by 0.7 of itself, plus {@link #PUSH}, in one fill. */
  private static final double SPEED = 0.7 / TURNS_PER_FILL;

  private static final double PUSH = 0.2;

  /** The history's false matches cause up to this much regret, even in a scan of unique keys. */
  private static final double NOISE = 0.0002;

  /** A side's evictions and regrets by weight, over about the last fill. */
  private static final class Side {
    double evicted;
    double regretted;

    /** A side that has evicted next to nothing has next to no regret, whatever it once had. */
    double regret(long capacity) {
      double regret = regretted / (evicted + capacity / 100.0);
      return Math.abs(regret) < NOISE ? 0 : regret;
    }

    void fade(int turns) {
      double left = 1 - turns / (TURNS_PER_FILL + 1.0);
      // Stopping at zero keeps the arithmetic away from subnormal numbers, which are slow.
      evicted = evicted < 1e-9 ? 0 : evicted * left;
      regretted = Math.abs(regretted) < 1e-9 ? 0 : regretted * left;
    }
  }

  private final Side window = new Side();
  private final Side main = new Side();
  private final long capacity;
  private double share = SMALLEST;
  private long windowWeight;

  WindowTuner(long capacity) {
    this.capacity = capacity;
    this.windowWeight = weightOfShare();
  }

  /** Returns the weight that the window should have, which is at least 1. */
  long windowWeight() {
    return windowWeight;
  }

  /** Returns how long an entry stays in the window, if none stays twice. */
  int windowTurns() {
    return (int) (share * TURNS_PER_FILL);
  }

  void onEviction(Exit exit, int weight) {
    (exit == Exit.REFUSED ? window : main).evicted += weight;
  }

  /**
   * Notes that a key has come back.
   *
   * @param withinReach whether pure recency would have kept the key. If not, as in a loop that is
   *     larger than the cache, no window is large enough and the return counts against the window.
   */
  void onReturn(Exit exit, int weight, int turnsAway, boolean withinReach) {
    if (turnsAway > TURNS_PER_FILL) {
      return;
    }
    double regret = weight * HALF_REGRET / (HALF_REGRET + turnsAway);
    if (exit == Exit.DISPLACED) {
      main.regretted += regret;
    } else if (exit == Exit.REFUSED) {
      window.regretted += withinReach ? regret : -regret / 2;
    }
  }

  /** Moves the window for some turns, at most those of one fill. */
  void advance(int turns) {
    double forWindow = window.regret(capacity);
    double forMain = main.regret(capacity);
    double direction = (forWindow - forMain) / (Math.abs(forWindow) + forMain + SLIGHT);
    share += turns * SPEED * (share + PUSH) * direction;
    share = Math.max(SMALLEST, Math.min(LARGEST, share));
    windowWeight = weightOfShare();
    window.fade(turns);
    main.fade(turns);
  }

  private long weightOfShare() {
    return Math.max(1, (long) (share * capacity));
  }
}
