package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.function.LongFunction;
import java.util.function.ToLongFunction;

/** Makes {@link Domain}s. */
public final class Domains {
  private static final Domain<Integer> INTS =
      new Domain<Integer>("ints", i -> i, i -> (int) i, Integer.MIN_VALUE, Integer.MAX_VALUE);
  private static final Domain<Long> LONGS =
      new Domain<Long>("longs", i -> i, i -> i, Long.MIN_VALUE, Long.MAX_VALUE);
  private static final Domain<LocalDate> DATES =
      new Domain<LocalDate>(
          "dates",
          LocalDate::toEpochDay,
          LocalDate::ofEpochDay,
          LocalDate.MIN.toEpochDay(),
          LocalDate.MAX.toEpochDay());

  private Domains() {}

  /** Returns the domain of all {@code int} values. */
  public static Domain<Integer> ints() {
    return INTS;
  }

  /** Returns the domain of all {@code long} values. */
  public static Domain<Long> longs() {
    return LONGS;
  }

  /** Returns the domain of all days. */
  public static Domain<LocalDate> dates() {
    return DATES;
  }

  /** Returns the instants that are a whole number of steps from {@link Instant#EPOCH}. */
  public static Domain<Instant> instants(Duration step) {
    return instants(step, Instant.EPOCH);
  }

  /**
   * Returns the instants that are a whole number of steps from an origin, as far as a {@code long}
   * counts: with a step of one nanosecond, 292 years each way.
   */
  public static Domain<Instant> instants(Duration step, Instant origin) {
    if (requireNonNull(step, "step").isNegative() || step.isZero()) {
      throw new IllegalArgumentException("step must be positive, but was " + step);
    }
    InstantSteps steps = new InstantSteps(step, requireNonNull(origin, "origin"));
    return new Domain<Instant>(
        "instants(" + step + "," + origin + ")",
        steps::indexOf,
        steps::pointAt,
        steps.minIndex(),
        steps.maxIndex());
  }

  /**
   * Returns a domain of your own, such as months or working days. Both functions must be quick,
   * thread-safe and always give the same answer. They are asked only between the two ends.
   *
   * @param min the first point
   * @param max the last point
   * @param indexOf gives the index of the last point at or before a value
   * @param pointAt gives the point that has an index; the next point has the next index
   */
  public static <P extends Comparable<? super P>> Domain<P> of(
      P min, P max, ToLongFunction<? super P> indexOf, LongFunction<? extends P> pointAt) {
    long minIndex = indexOf.applyAsLong(requireNonNull(min, "min"));
    long maxIndex = indexOf.applyAsLong(requireNonNull(max, "max"));
    if (min.compareTo(max) > 0 || minIndex > maxIndex) {
      throw new IllegalArgumentException(
          "min must not be after max, but was %s (index %s) against %s (index %s)"
              .formatted(min, minIndex, max, maxIndex));
    }
    Domain<P> domain = new Domain<>("custom", indexOf, pointAt, minIndex, maxIndex);
    if (domain.min().compareTo(min) != 0 || domain.max().compareTo(max) != 0) {
      throw new IllegalArgumentException(
          "min and max must be points, but pointAt(indexOf(..)) turned %s and %s into %s and %s"
              .formatted(min, max, domain.min(), domain.max()));
    }
    return domain;
  }
}
