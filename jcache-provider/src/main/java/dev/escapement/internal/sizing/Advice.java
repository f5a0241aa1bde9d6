package dev.escapement.internal.sizing;

import static dev.escapement.internal.sizing.Amounts.percent;

import dev.escapement.RemovalCause;
import dev.escapement.internal.sizing.CacheSummary.Activity;
import dev.escapement.internal.sizing.CacheSummary.BoundKind;
import java.util.List;
import java.util.Map;

/** What to do about a cache's size, in one sentence. */
public final class Advice {
  /** A smaller gain in hit rate is within the curve's error. */
  private static final double LEAST_GAIN = 0.02;

  /** The size to advise is the smallest that has this much of the best gain. */
  private static final double MOST_OF_GAIN = 0.8;

  /** A smaller cache is as good if it has no more than this many times the misses. */
  private static final double AS_GOOD = 1.03;

  private static final double USELESS = 0.05;
  private static final double FULL = 0.9;

  private Advice() {}

  public static String of(CacheSummary cache) {
    Activity activity = cache.activity();
    Curve curve = activity == null ? null : activity.curve();
    if (!cache.isBounded()) {
      return cache.kind() == BoundKind.EXEMPT
          ? "It is meant to keep every entry, so leave it without a bound."
          : "It has no bound, so set one unless its keys are few or its entries expire.";
    } else if (!cache.canHaveCurve()) {
      long evicted =
          activity == null ? 0 : activity.departures().getOrDefault(RemovalCause.EVICTED, 0L);
      return evicted == 0
          ? "It has dropped nothing for lack of room, so more would not help."
          : "It has dropped data for lack of room, so more may help.";
    } else if (activity == null || curve == null) {
      return "Switch hitRateCurve on to see what another size would give.";
    } else if (Double.isNaN(activity.hitRate())) {
      return "It has seen too few reads to tell.";
    }
    double now = activity.hitRate();
    double best = curve.points().stream().mapToDouble(Curve.Point::hitRate).max().orElse(now);
    if (best - now >= LEAST_GAIN || (1 - now >= LEAST_GAIN / 2 && 1 - best < (1 - now) / 2)) {
      return growing(cache, curve.points(), now, best);
    }
    Map<RemovalCause, Long> left = activity.departures();
    long evicted = left.getOrDefault(RemovalCause.EVICTED, 0L);
    long expired = left.getOrDefault(RemovalCause.EXPIRED, 0L);
    long invalidated = left.values().stream().mapToLong(count -> count).sum() - evicted - expired;
    if (now < FULL && Math.max(expired, invalidated) > Math.max(evicted, cache.entries())) {
      return "More room would not help, since most entries "
          + (expired > invalidated ? "expire; a longer lifetime might." : "are invalidated.");
    } else if (evicted == 0 && cache.used() < FULL * cache.bound()) {
      return "It fills only "
          + percent((double) cache.used() / cache.bound())
          + " of its bound, so more room would not help.";
    } else if (best < USELESS) {
      return "Few keys are read twice, so even eight times the size would save little.";
    }
    return shrinking(cache, curve.points(), now);
  }

  private static String growing(
      CacheSummary cache, List<Curve.Point> points, double now, double best) {
    Curve.Point enough =
        points.stream()
            .filter(point -> point.hitRate() >= now + MOST_OF_GAIN * (best - now))
            .findFirst()
            .orElseThrow();
    String gain =
        " would raise its hit rate from %s to %s"
            .formatted(percent(now), percent(enough.hitRate()));
    return cache.kind() == BoundKind.BUDGET
        ? "A share of " + cache.amount(enough.size()) + gain + ", if the budget had that to spare."
        : (enough.size() > cache.bound() ? "Grow it: " : "Shrink it: ")
            + cache.amount(enough.size())
            + gain
            + ".";
  }

  private static String shrinking(CacheSummary cache, List<Curve.Point> points, double now) {
    return points.stream()
        .filter(point -> point.size() <= cache.bound() / 2)
        .filter(point -> 1 - point.hitRate() <= AS_GOOD * (1 - now))
        .findFirst()
        .map(
            point ->
                cache.kind() == BoundKind.BUDGET
                    ? "It would do as well with "
                        + cache.amount(point.size())
                        + ", and gives up the rest when another cache needs it."
                    : "Shrink it: %s would give a hit rate of %s, against %s now."
                        .formatted(
                            cache.amount(point.size()), percent(point.hitRate()), percent(now)))
        .orElse("Its size is about right: more would gain little, and half would cost hits.");
  }
}
