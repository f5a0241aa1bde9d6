package dev.escapement.range;

import dev.escapement.range.internal.base.FlooredPoints;
import java.util.Optional;
import java.util.function.LongFunction;
import java.util.function.ToLongFunction;

/**
 * The points that data can stand on, numbered in order by consecutive {@code long} indexes. The
 * steps between points may vary, and values may lie between points. {@link Domains} makes them.
 *
 * @param <P> the type of the points
 */
public final class Domain<P extends Comparable<? super P>> {
  private final String name;
  private final ToLongFunction<? super P> indexOf;
  private final LongFunction<? extends P> pointAt;
  private final P min;
  private final P max;
  private final long minIndex;
  private final long maxIndex;

  Domain(
      String name,
      ToLongFunction<? super P> indexOf,
      LongFunction<? extends P> pointAt,
      long minIndex,
      long maxIndex) {
    this.name = name;
    this.indexOf = indexOf;
    this.pointAt = pointAt;
    this.min = pointAt.apply(minIndex);
    this.max = pointAt.apply(maxIndex);
    this.minIndex = minIndex;
    this.maxIndex = maxIndex;
  }

  /** Returns the first point. */
  public P min() {
    return min;
  }

  /** Returns the last point. */
  public P max() {
    return max;
  }

  /**
   * Returns the index of the last point at or before a value.
   *
   * @throws IllegalArgumentException if the value is before the first point
   */
  public long indexOf(P value) {
    if (value.compareTo(min) < 0) {
      throw new IllegalArgumentException(
          "a value of " + name + " must not be before " + min + ", but was " + value);
    }
    return value.compareTo(max) >= 0 ? maxIndex : indexOf.applyAsLong(value);
  }

  /**
   * Returns the point that has an index.
   *
   * @throws IllegalArgumentException if no point has it
   */
  public P pointAt(long index) {
    if (index < minIndex || index > maxIndex) {
      throw new IllegalArgumentException(
          "an index of %s must be from %s to %s, but was %s"
              .formatted(name, minIndex, maxIndex, index));
    }
    return pointAt.apply(index);
  }

  /**
   * Returns the last point at or before a value.
   *
   * @throws IllegalArgumentException if the value is before the first point
   */
  public P floor(P value) {
    P point = pointAt(indexOf(value));
    if (point.compareTo(value) != 0) {
      FlooredPoints.noteMove();
    }
    return point;
  }

  /** Returns the first point after a value, if there is one. */
  public Optional<P> next(P value) {
    if (value.compareTo(max) >= 0) {
      return Optional.empty();
    }
    return Optional.of(value.compareTo(min) < 0 ? min : pointAt(indexOf(value) + 1));
  }

  /** Returns the closed range from the first to the last point within a range, if it has any. */
  public Optional<Range<P>> align(Range<P> range) {
    if (range.end().compareTo(min) < 0) {
      return Optional.empty();
    }
    P start = range.start();
    long last = indexOf(range.end()) - (range.contains(floor(range.end())) ? 0 : 1);
    return (start.compareTo(min) >= 0 && range.contains(floor(start))
            ? Optional.of(floor(start))
            : next(start))
        .filter(range::contains)
        .map(first -> Range.closed(first, pointAt(last)));
  }

  /** Returns how many points lie in a range, or {@link Long#MAX_VALUE} if there are more. */
  public long count(Range<P> range) {
    return align(range)
        .map(points -> indexOf(points.last()) - indexOf(points.first()) + 1)
        .map(count -> count > 0 ? count : Long.MAX_VALUE)
        .orElse(0L);
  }

  /** Returns a name that is the same in every JVM and release, such as {@code longs}. */
  @Override
  public String toString() {
    return name;
  }
}
