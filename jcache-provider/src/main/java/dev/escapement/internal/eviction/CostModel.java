package dev.escapement.internal.eviction;

import dev.escapement.internal.concurrent.Padded;

/**
 * Says what a hit on an entry saves for each unit of its weight, compared with the usual entry.
 *
 * <p>One load's time may be chance: a pause, a cold JVM, a busy database. So the model compares the
 * times of keys that are loaded twice, and believes a difference in cost only as far as such
 * differences have repeated. If they never do, all entries cost the same.
 */
final class CostModel extends Padded {
  /*
   * Reports come under the tuner's monitor. The four results are read without ordering, as hints.
   */

  /** No cost counts as more than 2^this times the usual one, or as less than its inverse. */
  private static final float MOST_DOUBLINGS = 10;

  /** The same for a cost that only one load has shown. */
  private static final float MOST_DOUBLINGS_OF_ONE = 7;

  /** Reloads must have varied by more than this, in bands squared, to prove anything. */
  private static final double DOUBT = 0.5;

  /** A slope counts only if it would still count with this many standard errors less. */
  private static final double STANDARD_ERRORS = 2;

  /**
   * While reloads vary less than this, in bands squared, a single slow load is taken for chance.
   */
  private static final double SLIGHT_VARIANCE = 0.02;

  /** The fills of the cache, and the least number of loads, over which the past fades. */
  private static final double MEMORY_FILLS = 8;

  private static final double MEMORY_LOADS = 2048;

  /** Sums over the loads that a stripe has seen since its last report, or over all recent ones. */
  static final class Tally extends Padded {
    private double loads;
    private double costs;
    private double weights;
    private double weightSquares;

    // Of the keys that were loaded before, in bands.
    private double reloads;
    private double earlier;
    private double later;
    private double products;
    private double earlierSquares;
    private double laterSquares;

    void onLoad(int cost, int weight, int earlierBand) {
      loads++;
      costs += cost;
      weights += weight;
      weightSquares += (double) weight * weight;
      if (earlierBand != LoadCost.UNKNOWN) {
        int band = cost / LoadCost.BAND;
        reloads++;
        earlier += earlierBand;
        later += band;
        products += earlierBand * band;
        earlierSquares += earlierBand * earlierBand;
        laterSquares += band * band;
      }
    }

    /** Keeps a share of these sums, and moves those of another tally here. */
    private void take(double kept, Tally other) {
      loads = loads * kept + other.loads;
      costs = costs * kept + other.costs;
      weights = weights * kept + other.weights;
      weightSquares = weightSquares * kept + other.weightSquares;
      // Stopping short of zero keeps the arithmetic away from subnormal numbers, which are slow.
      double left = reloads < 1e-6 ? 1 : kept;
      reloads = reloads * left + other.reloads;
      earlier = earlier * left + other.earlier;
      later = later * left + other.later;
      products = products * left + other.products;
      earlierSquares = earlierSquares * left + other.earlierSquares;
      laterSquares = laterSquares * left + other.laterSquares;
      other.loads = other.costs = other.weights = other.weightSquares = 0;
      other.reloads = other.earlier = other.later = other.products = 0;
      other.earlierSquares = other.laterSquares = 0;
    }
  }

  private final Tally recent = new Tally();
  private float usualCost;

  /** Zero while weights are alike, or loads take so little time that there is none to divide. */
  private float usualWeight;

  // How far a cost is believed, from 0 to 1, if one load has shown it and if two have.
  private float trustInOne;
  private float trustInTwo;

  /**
   * Returns the usage of an entry that has just been loaded. A key's cost falls at once, but rises
   * by little more than a band with each load.
   *
   * @param earlierBand that of the key's last load
   */
  static int afterLoad(int usage, int cost, int earlierBand) {
    if (earlierBand == LoadCost.UNKNOWN) {
      return PackedUsage.withCost(usage, cost, false);
    }
    int earlier = earlierBand * LoadCost.BAND + LoadCost.BAND / 2;
    int highest = earlier + LoadCost.BAND;
    return PackedUsage.withCost(
        usage, cost == LoadCost.UNKNOWN ? earlier : Math.min(cost, highest), true);
  }

  /** Takes in a tally, and empties it. */
  void report(Tally tally, long capacity) {
    if (tally.loads == 0) {
      return;
    }
    double passed = Math.min(tally.weights / capacity / MEMORY_FILLS, tally.loads / MEMORY_LOADS);
    recent.take(1 / (1 + passed), tally);
    usualCost = (float) (recent.costs / recent.loads);
    double meanWeight = recent.weights / recent.loads;
    boolean weightsDiffer = recent.weightSquares / recent.loads > 1.01 * meanWeight * meanWeight;
    boolean loadsTakeTime = usualCost >= LoadCost.LEAST + LoadCost.BAND;
    usualWeight = weightsDiffer && loadsTakeTime ? (float) meanWeight : 0;
    measureTrust();
  }

  /**
   * Finds the slope of the earlier time on the later one, by least squares. The other way round
   * would lack the keys that seemed dear, since those are kept and not loaded again.
   */
  private void measureTrust() {
    double reloads = Math.max(recent.reloads, 1e-9);
    double repeated = recent.products - recent.earlier * recent.later / reloads;
    double varied = recent.laterSquares - recent.later * recent.later / reloads + DOUBT;
    // A few pairs may agree by chance, also those that the history has taken for one key.
    double earlierVaried = recent.earlierSquares - recent.earlier * recent.earlier / reloads;
    double unexplained = Math.max(0, earlierVaried * varied - repeated * repeated);
    double error = Math.sqrt(unexplained / Math.max(reloads - 4, 0.01));
    boolean proven = trust((repeated - STANDARD_ERRORS * error) / varied) > 0;
    trustInOne = proven ? trust(repeated / (varied + SLIGHT_VARIANCE * reloads)) : 0;
    trustInTwo = proven ? trust(repeated / varied) : 0;
  }

  /** A slight slope is chance, and a steep one falls short of 1 by rounding alone. */
  private static float trust(double slope) {
    return (float) Math.max(0, Math.min(1, (slope - 0.2) / 0.7));
  }

  /** Says whether any entry may save more than another. */
  boolean differ() {
    return trustInTwo > 0 || usualWeight > 0;
  }

  /** Returns 1 for the usual entry. The entry must weigh something. */
  float saving(PolicyEntry entry) {
    if (!differ()) {
      return 1;
    }
    float doublings = stepsAboveUsual(entry.usage) * LoadCost.DOUBLINGS_A_STEP;
    float most = PackedUsage.isCostRepeated(entry.usage) ? MOST_DOUBLINGS : MOST_DOUBLINGS_OF_ONE;
    doublings = Math.max(-most, Math.min(most, doublings));
    // A float's bits are nearly its logarithm, so this is 2^doublings to within 6%.
    float saving = Float.intBitsToFloat(Float.floatToRawIntBits(1) + (int) (doublings * (1 << 23)));
    float weight = usualWeight;
    return weight == 0 ? saving : saving * weight / entry.weight();
  }

  /** Returns the cost that the next load of an entry is likely to have. */
  int expectedCost(int usage) {
    int cost = PackedUsage.cost(usage);
    return cost == LoadCost.UNKNOWN || usualCost == 0
        ? cost
        : Math.max(
            LoadCost.LEAST,
            Math.min(LoadCost.MOST, Math.round(usualCost + stepsAboveUsual(usage))));
  }

  private float stepsAboveUsual(int usage) {
    int cost = PackedUsage.cost(usage);
    float trust = PackedUsage.isCostRepeated(usage) ? trustInTwo : trustInOne;
    return cost == LoadCost.UNKNOWN ? 0 : (cost - usualCost) * trust;
  }
}
