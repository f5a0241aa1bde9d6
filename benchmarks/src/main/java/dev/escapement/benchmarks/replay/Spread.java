package dev.escapement.benchmarks.replay;

import java.util.Arrays;
import java.util.Locale;
import java.util.Random;
import java.util.function.IntToDoubleFunction;

/** How synthetic load times are spread over the keys and the loads of a trace. */
enum Spread {
  /** 1, 10 or 100 ms, for 80, 15 and 5% of the keys. */
  TIERS(true),
  /** A median of 2 ms, and a sigma of 1.5. */
  LOGNORMAL(true),
  /** The same, with log-normal weights that have a median of 20 and a sigma of 1. */
  WEIGHTED(true),
  /** Log-normal, and each load has noise with a sigma of 0.7, and 1% take 100 times as long. */
  NOISY(true),
  /** Each key moves from one log-normal time to another, while all become 4 times as slow. */
  DRIFTING(true),
  /** 1 ms. */
  EQUAL(false),
  /** 1 ms, but 1% of the loads take 100 times as long. */
  OUTLIERS(false),
  /** 1 ms, with noise on each load that has a sigma of 0.7. */
  JITTER(false),
  /** 1 ms, but 100 times as long for the first 500 accesses. */
  COLD(false);

  /** If they do not, the best policy ignores the times. */
  final boolean keysDiffer;

  Spread(boolean keysDiffer) {
    this.keysDiffer = keysDiffer;
  }

  String title() {
    return name().toLowerCase(Locale.ROOT);
  }

  PricedTrace over(Trace trace, long seed) {
    Random random = new Random(seed);
    double[] first = new double[trace.distinct];
    double[] last = new double[trace.distinct];
    int[] weights = new int[trace.distinct];
    for (int key = 0; key < trace.distinct; key++) {
      first[key] = this == TIERS ? tier(random) : logNormal(random, 2, 1.5);
      last[key] = logNormal(random, 8, 1.5);
      weights[key] = this == WEIGHTED ? (int) Math.ceil(logNormal(random, 20, 1)) : 1;
    }
    int[] keys = trace.keys;
    IntToDoubleFunction millis =
        switch (this) {
          case TIERS, LOGNORMAL, WEIGHTED -> step -> first[keys[step]];
          case NOISY -> step -> logNormal(random, first[keys[step]], 0.7) * outlier(random);
          case DRIFTING ->
              step -> between(first[keys[step]], last[keys[step]], (double) step / keys.length);
          case EQUAL -> step -> 1;
          case OUTLIERS -> step -> outlier(random);
          case JITTER -> step -> logNormal(random, 1, 0.7);
          case COLD -> step -> step < 500 ? 100 : 1;
        };
    long[] nanos = new long[keys.length];
    Arrays.setAll(nanos, step -> (long) (1e6 * millis.applyAsDouble(step)));
    return new PricedTrace(trace, nanos, weights);
  }

  private static double tier(Random random) {
    int percentile = random.nextInt(100);
    return percentile < 80 ? 1 : percentile < 95 ? 10 : 100;
  }

  private static double logNormal(Random random, double median, double sigma) {
    return median * Math.exp(sigma * random.nextGaussian());
  }

  private static double outlier(Random random) {
    return random.nextInt(100) == 0 ? 100 : 1;
  }

  private static double between(double from, double to, double progress) {
    return from * Math.pow(to / from, progress);
  }
}
