package dev.escapement.range;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.time.zone.ZoneOffsetTransition;
import java.util.Arrays;
import java.util.stream.LongStream;

/** Numbers the days, weeks or months of a time zone, from the year 1 to 9999. */
final class CalendarSteps {
  private static final LocalDate FIRST_DAY = LocalDate.of(1, 2, 1);
  private static final LocalDate LAST_DAY = LocalDate.of(9999, 12, 31);

  private final ZoneId zone;
  private final ChronoUnit unit;
  private final LocalDate origin;
  private final LocalTime time;

  /** The periods that never were, as when a country crossed the date line. They have no index. */
  private final long[] skipped;

  /** Counts periods from the one that starts on {@code origin}, each at a local time. */
  CalendarSteps(ZoneId zone, ChronoUnit unit, LocalDate origin, LocalTime time) {
    this.zone = zone;
    this.unit = unit;
    this.origin = origin;
    this.time = time;
    this.skipped =
        zone.getRules().getTransitions().stream()
            .filter(change -> change.getDuration().toDays() > 0)
            .mapToLong(change -> unit.between(origin, change.getDateTimeBefore().toLocalDate()))
            .flatMap(period -> LongStream.of(period - 1, period, period + 1))
            .filter(period -> !startOf(period).isBefore(startOf(period + 1)))
            .toArray();
  }

  long minIndex() {
    return indexOf(FIRST_DAY.atStartOfDay(zone).toInstant());
  }

  long maxIndex() {
    return indexOf(LAST_DAY.atStartOfDay(zone).toInstant());
  }

  /** The local date is only a first guess, since clocks also go back across midnight. */
  long indexOf(Instant instant) {
    long period = unit.between(origin, LocalDate.ofInstant(instant, zone));
    while (startOf(period).isAfter(instant)) {
      period--;
    }
    while (!startOf(period + 1).isAfter(instant)) {
      period++;
    }
    return period + Arrays.binarySearch(skipped, period) + 1;
  }

  Instant pointAt(long index) {
    long period = index;
    for (long missing : skipped) {
      period += missing <= period ? 1 : 0;
    }
    return startOf(period);
  }

  /**
   * A start that the clocks jump over falls on that jump, and one that comes twice on the first.
   */
  private Instant startOf(long period) {
    LocalDateTime local = origin.plus(period, unit).atTime(time);
    ZoneOffsetTransition change = zone.getRules().getTransition(local);
    return change != null && change.isGap() ? change.getInstant() : local.atZone(zone).toInstant();
  }
}
