package dev.escapement.internal.sizing;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** The arithmetic of a memory budget: which division would save the most, and a step towards it. */
final class Allocation {
  /**
   * One cache.
   *
   * @param bytes its share now
   * @param used how much of that it fills
   * @param floor the least that it gets. All floors together fit into the budget
   * @param worth the load time that a hit rate of 1 would save
   */
  record Demand(long bytes, long used, long floor, Curve curve, double worth) {}

  /** More memory for one cache, and what each of its bytes saves. */
  private record Offer(int cache, double bytes, double gain) {}

  /** A cache that fills this much of its share may have use for more. */
  private static final double CROWDED = 0.8;

  /** Moving memory costs the entries in it, so it moves only to where it saves this much more. */
  private static final double INERTIA = 1.25;

  private Allocation() {}

  /** Returns shares that are at most a step, in all, away from the present ones. */
  static long[] step(long total, List<Demand> demands, long step) {
    double[] best = best(total, demands);
    double moved =
        IntStream.range(0, best.length)
            .mapToDouble(cache -> Math.max(0, best[cache] - demands.get(cache).bytes))
            .sum();
    double part = moved <= step ? 1 : step / moved;
    long[] shares = new long[best.length];
    Arrays.setAll(
        shares,
        cache -> {
          long now = demands.get(cache).bytes;
          return now + (long) Math.floor(part * (best[cache] - now));
        });
    return shares;
  }

  private static double[] best(long total, List<Demand> demands) {
    double[] shares = demands.stream().mapToDouble(Demand::floor).toArray();
    List<Offer> offers = new ArrayList<>();
    for (int cache = 0; cache < shares.length; cache++) {
      addOffers(cache, demands.get(cache), offers);
    }
    offers.sort(Comparator.comparingDouble(Offer::gain).reversed());
    double left = total - Arrays.stream(shares).sum();
    for (Offer offer : offers) {
      double taken = Math.min(left, offer.bytes);
      shares[offer.cache] += taken;
      left -= taken;
    }
    // What no curve asks for stays where it is in use, and then goes where room is short.
    left =
        spread(
            left,
            shares,
            cache -> {
              Demand demand = demands.get(cache);
              return Math.max(
                  0, Math.min((double) demand.bytes, demand.used / CROWDED) - shares[cache]);
            });
    left =
        spread(
            left,
            shares,
            cache ->
                demands.get(cache).used > CROWDED * demands.get(cache).bytes ? (double) total : 0);
    spread(left, shares, cache -> (double) total);
    return shares;
  }

  /** Meets wishes, all to the same degree, and returns what is left. */
  private static double spread(double bytes, double[] shares, IntToDoubleFunction wish) {
    double[] wishes = IntStream.range(0, shares.length).mapToDouble(wish).toArray();
    double all = Arrays.stream(wishes).sum();
    double degree = all <= bytes ? 1 : bytes / all;
    Arrays.setAll(shares, cache -> shares[cache] + degree * wishes[cache]);
    return Math.max(0, bytes - all);
  }

  /**
   * Goes from the floor to the steepest gain ahead, so that a flat stretch hides none behind it.
   */
  private static void addOffers(int cache, Demand demand, List<Offer> offers) {
    List<Curve.Point> points = demand.curve.points();
    if (points.isEmpty()) {
      return;
    }
    Curve.Point first = points.get(0);
    Curve.Point from =
        new Curve.Point(
            demand.floor,
            demand.curve.at(demand.floor).orElse(first.hitRate() * demand.floor / first.size()));
    while (true) {
      Curve.Point to = null;
      double steepest = 0;
      for (Curve.Point point : points) {
        double slope = (point.hitRate() - from.hitRate()) / (point.size() - from.size());
        if (point.size() > from.size() && slope > steepest) {
          steepest = slope;
          to = point;
        }
      }
      if (to == null) {
        return;
      }
      long held = Math.max(from.size(), Math.min(to.size(), demand.bytes));
      double gain = steepest * demand.worth;
      offers.add(new Offer(cache, (double) (held - from.size()), gain * INERTIA));
      offers.add(new Offer(cache, (double) (to.size() - held), gain));
      from = to;
    }
  }
}
