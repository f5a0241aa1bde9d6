package dev.escapement.internal.eviction;

import static dev.escapement.internal.eviction.PackedUsage.TURNS_PER_FILL;

import dev.escapement.internal.concurrent.Padded;
import dev.escapement.internal.eviction.EvictionHistory.Exit;

/**
 * Divides the bound between the window and the main part, from misses alone.
 *
 * <p>A key that comes back soon after its eviction is a regret: a little more room would have made
 * it a hit. Room moves towards the side whose evictions are regretted more, until the two are
 * level. The caller provides the locking.
 */
final class WindowTuner {
  static final double INITIAL = 0.01;
  private static final double SMALLEST = 0.001;
  private static final double LARGEST = 0.99;

  /** Regret below this is too slight to move the window at full speed. */
  private static final double SLIGHT = 0.03;

  /** At full speed, the window changes by 0.7 of itself, plus {@link #PUSH}, in one fill. */
  private static final double SPEED = 0.7 / TURNS_PER_FILL;

  private static final double PUSH = 0.2;

  /** The history's false matches cause up to this much regret, even in a scan of unique keys. */
  private static final double NOISE = 0.0002;

  /** What one stripe has seen since its last report, by weight. */
  static final class Tally extends Padded {
    long added;
    private long refused;
    private long displaced;
    private double refusalsRegretted;
    private double displacementsRegretted;

    // What this stripe and all stripes have added in about the last fill, as of the last report.
    private double ownFills;
    private double allFills;
    private double reportedAt = -1;

    void onEviction(Exit exit, int weight) {
      if (exit == Exit.REFUSED) {
        refused += weight;
      } else {
        displaced += weight;
      }
    }

    /**
     * Notes that a key has come back.
     *
     * @param loss its weight, times what it saves for each unit of that
     * @param withinReach whether pure recency would have kept the key. If not, as in a loop that is
     *     larger than the cache, no window is large enough and the return counts against the
     *     window.
     */
    void onReturn(Exit exit, double loss, int turnsAway, boolean withinReach) {
      if (turnsAway > TURNS_PER_FILL) {
        return;
      }
      double regret = loss / (1.0 + turnsAway);
      if (exit == Exit.DISPLACED) {
        displacementsRegretted += regret;
      } else if (exit == Exit.REFUSED) {
        refusalsRegretted += withinReach ? regret : -regret / 2;
      }
    }

    /** Returns this stripe's part of what has been added lately. */
    double traffic() {
      return ownFills / allFills;
    }
  }

  /** A side's evictions and regrets in fills, over about the last fill. */
  private static final class Side {
    double evicted;
    double regretted;

    /** A side that has evicted next to nothing has next to no regret, whatever it once had. */
    double regret() {
      double regret = regretted / (evicted + 0.01);
      return Math.abs(regret) < NOISE ? 0 : regret;
    }

    void fade() {
      double left = TURNS_PER_FILL / (TURNS_PER_FILL + 1.0);
      // Stopping at zero keeps the arithmetic away from subnormal numbers, which are slow.
      evicted = evicted < 1e-15 ? 0 : evicted * left;
      regretted = Math.abs(regretted) < 1e-15 ? 0 : regretted * left;
    }
  }

  private final Side window = new Side();
  private final Side main = new Side();
  private double share = INITIAL;

  /** How often the bound has been added. */
  private double fills;

  /** Returns the share of the cache's weight that the window should have. */
  double share() {
    return share;
  }

  /** Takes in a tally in which something was added, and empties it. Returns the present turn. */
  int report(Tally tally, long capacity) {
    double unit = 1.0 / capacity;
    window.evicted += tally.refused * unit;
    window.regretted += tally.refusalsRegretted * unit;
    main.evicted += tally.displaced * unit;
    main.regretted += tally.displacementsRegretted * unit;

    double own = Math.min(tally.added * unit, 1);
    long turn = turn();
    fills += own;
    double all = tally.reportedAt < 0 ? own : Math.max(own, fills - tally.reportedAt);
    tally.ownFills = tally.ownFills / (1 + all) + own;
    tally.allFills = tally.allFills / (1 + all) + all;
    tally.reportedAt = fills;
    tally.added = tally.refused = tally.displaced = 0;
    tally.refusalsRegretted = tally.displacementsRegretted = 0;

    for (; turn < turn(); turn++) {
      moveWindow();
    }
    return (int) turn;
  }

  private long turn() {
    return (long) (fills * TURNS_PER_FILL);
  }

  private void moveWindow() {
    double forWindow = window.regret();
    double forMain = main.regret();
    double direction = (forWindow - forMain) / (Math.abs(forWindow) + forMain + SLIGHT);
    share = Math.max(SMALLEST, Math.min(LARGEST, share + SPEED * (share + PUSH) * direction));
    window.fade();
    main.fade();
  }
}
