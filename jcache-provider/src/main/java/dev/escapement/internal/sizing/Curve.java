package dev.escapement.internal.sizing;

import dev.escapement.HitRateCurve;
import dev.escapement.internal.Checks;
import java.util.List;
import java.util.OptionalDouble;

/**
 * Hit rates at some sizes, joined by straight lines.
 *
 * @param points in order of size; none if too little has been seen
 * @param reads how many it rests on
 */
public record Curve(long bound, List<Point> points, double reads) implements HitRateCurve {
  /** A size, and its share of hits. */
  public record Point(long size, double hitRate) {}

  public static Curve empty(long bound) {
    return new Curve(bound, List.of(), 0);
  }

  @Override
  public OptionalDouble at(long size) {
    Checks.notNegative("size", size);
    Point below = null;
    for (Point point : points) {
      if (point.size == size) {
        return OptionalDouble.of(point.hitRate);
      } else if (point.size > size) {
        return below == null
            ? OptionalDouble.empty()
            : OptionalDouble.of(
                below.hitRate
                    + (point.hitRate - below.hitRate)
                        * (size - below.size)
                        / (point.size - below.size));
      }
      below = point;
    }
    return OptionalDouble.empty();
  }
}
