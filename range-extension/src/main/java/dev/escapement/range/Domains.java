package dev.escapement.range;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.Checks;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAdjusters;
import java.util.Map;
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

  /** A double holds each whole number up to this. */
  private static final long EXACT = 1L << 53;

  private static final Map<Class<?>, Domain<?>> BY_TYPE =
      Map.of(
          Integer.class,
          INTS,
          Long.class,
          LONGS,
          LocalDate.class,
          DATES,
          Instant.class,
          instants(Duration.ofSeconds(1)),
          LocalDateTime.class,
          new Domain<LocalDateTime>(
              "local seconds",
              time -> time.toEpochSecond(ZoneOffset.UTC),
              second -> LocalDateTime.ofEpochSecond(second, 0, ZoneOffset.UTC),
              LocalDateTime.MIN.toEpochSecond(ZoneOffset.UTC),
              LocalDateTime.MAX.toEpochSecond(ZoneOffset.UTC)),
          Double.class,
          new Domain<Double>(
              "doubles", value -> (long) Math.floor(value), index -> (double) index, -EXACT, EXACT),
          BigDecimal.class,
          new Domain<BigDecimal>(
              "decimals",
              value -> value.setScale(0, RoundingMode.FLOOR).longValue(),
              BigDecimal::valueOf,
              Long.MIN_VALUE,
              Long.MAX_VALUE));

  private Domains() {}

  /**
   * Returns a domain for items that may lie anywhere: whole seconds for {@link Instant} and {@link
   * LocalDateTime}, days for {@link LocalDate}, and whole numbers for {@link Long}, {@link
   * Integer}, {@link Double} and {@link BigDecimal}. No database rounds these, when they are a
   * query's bounds.
   */
  @SuppressWarnings("unchecked") // Each type has its own domain.
  public static <P extends Comparable<? super P>> Domain<P> of(Class<P> type) {
    Domain<?> domain = BY_TYPE.get(requireNonNull(type, "type"));
    if (domain == null) {
      throw new IllegalArgumentException(
          "a position must be an Instant, LocalDateTime, LocalDate, Long, Integer, Double or BigDecimal, but was a "
              + type.getName());
    }
    return (Domain<P>) domain;
  }

  /** Returns the domain of all {@code int} values. */
  public static Domain<Integer> ints() {
    return INTS;
  }

  /** Returns the domain of all {@code long} values. */
  public static Domain<Long> longs() {
    return LONGS;
  }

  /** Returns the {@code long} values that are a whole number of steps from an offset. */
  public static Domain<Long> longs(long step, long offset) {
    long phase = Math.floorMod(offset, Checks.positive("step", step));
    ToLongFunction<Long> indexOf =
        value -> Math.floorDiv(value, step) - (Math.floorMod(value, step) < phase ? 1 : 0);
    long minIndex =
        Math.floorDiv(Long.MIN_VALUE, step) + (Math.floorMod(Long.MIN_VALUE, step) > phase ? 1 : 0);
    return new Domain<Long>(
        "longs(" + step + "," + phase + ")",
        indexOf,
        index -> index * step + phase,
        minIndex,
        indexOf.applyAsLong(Long.MAX_VALUE));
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
   * Returns the instants that are an offset after each whole step, such as every hour at a quarter
   * past.
   */
  public static Domain<Instant> instants(Duration step, Duration offset) {
    return instants(step, Instant.EPOCH.plus(requireNonNull(offset, "offset")));
  }

  /**
   * Returns the instants that are a whole number of steps from an origin, as far as a {@code long}
   * counts: with a step of one nanosecond, 292 years each way.
   */
  public static Domain<Instant> instants(Duration step, Instant origin) {
    Checks.positive("step", step);
    InstantSteps steps = new InstantSteps(step, requireNonNull(origin, "origin"));
    return new Domain<Instant>(
        "instants(" + step + "," + origin + ")",
        steps::indexOf,
        steps::pointAt,
        steps.stepsTowards(Instant.MIN),
        steps.stepsTowards(Instant.MAX));
  }

  /**
   * Returns the instants at which the days of a time zone begin, from the year 1 to 9999. Where the
   * clocks change, a day has 23 or 25 hours.
   */
  public static Domain<Instant> days(ZoneId zone) {
    return days(zone, LocalTime.MIDNIGHT);
  }

  /**
   * As {@link #days(ZoneId)}, for days that begin at another local time, as trading days do. If the
   * clocks jump over that time the day begins at the jump, and if it comes twice, at the first.
   */
  public static Domain<Instant> days(ZoneId zone, LocalTime start) {
    return calendar(
        "days(" + zone + "," + requireNonNull(start, "start") + ")",
        new CalendarSteps(requireNonNull(zone, "zone"), ChronoUnit.DAYS, LocalDate.EPOCH, start));
  }

  /** As {@link #days(ZoneId)}, for the weeks that begin on a given day. */
  public static Domain<Instant> weeks(ZoneId zone, DayOfWeek firstDay) {
    LocalDate origin =
        LocalDate.EPOCH.with(
            TemporalAdjusters.previousOrSame(requireNonNull(firstDay, "firstDay")));
    return calendar(
        "weeks(" + zone + "," + firstDay + ")",
        new CalendarSteps(
            requireNonNull(zone, "zone"), ChronoUnit.WEEKS, origin, LocalTime.MIDNIGHT));
  }

  /** As {@link #days(ZoneId)}, for months. */
  public static Domain<Instant> months(ZoneId zone) {
    return calendar(
        "months(" + zone + ")",
        new CalendarSteps(
            requireNonNull(zone, "zone"), ChronoUnit.MONTHS, LocalDate.EPOCH, LocalTime.MIDNIGHT));
  }

  private static Domain<Instant> calendar(String name, CalendarSteps steps) {
    return new Domain<Instant>(
        name, steps::indexOf, steps::pointAt, steps.minIndex(), steps.maxIndex());
  }

  /**
   * Returns a domain of your own, such as working days. Both functions must be quick, thread-safe
   * and always give the same answer. They are asked only between the two ends.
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
