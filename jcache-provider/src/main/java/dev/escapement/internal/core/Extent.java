package dev.escapement.internal.core;

import dev.escapement.internal.concurrent.Saturating;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.Date;
import java.util.HashMap;
import java.util.Map;
import java.util.TimeZone;
import org.jspecify.annotations.Nullable;

/**
 * The values that a column may have, with both ends: whole numbers, or the seconds of times.
 *
 * @param form empty for numbers. For times, it names the zones by which a driver may convert them
 */
public record Extent(String form, long low, long high) {
  public static final long DAY = 86_400;
  private static final String LINE = "\t%s\t%s\t%s\t%s\n";

  /** Returns null for a value of no known type. */
  @SuppressWarnings("JavaUtilDate") // The classes of JDBC extend it.
  public static @Nullable Extent of(@Nullable Object value) {
    if (value instanceof Number number && Math.abs(number.doubleValue()) < Long.MAX_VALUE) {
      return new Extent("", number.longValue(), number.longValue());
    } else if (value instanceof Date time) {
      return of(Math.floorDiv(time.getTime(), 1000), TimeZone.getDefault());
    } else if (value instanceof Instant time) {
      return of(time.getEpochSecond(), TimeZone.getDefault());
    } else if (value instanceof OffsetDateTime time) {
      return of(time.toInstant());
    } else if (value instanceof LocalDateTime time) {
      long second = time.toEpochSecond(ZoneOffset.UTC);
      return new Extent(TimeZone.getDefault().getID(), second, second);
    } else if (value instanceof LocalDate date) {
      return of(date.atStartOfDay());
    }
    return value instanceof Extent known ? known : null;
  }

  /** Takes the zone that the driver is given. Where its clocks go back, two hours are one. */
  public static Extent of(long second, TimeZone zone) {
    TimeZone own = TimeZone.getDefault();
    String form = own.getID() + " " + (zone.hasSameRules(own) ? own : zone).getID();
    int setBack = zone.getOffset((second - 3600) * 1000) - zone.getOffset((second + 3600) * 1000);
    return new Extent(form, second, second).widened(Math.max(0, setBack / 1000));
  }

  public Extent widened(long by) {
    return new Extent(form, Saturating.add(low, -by), Saturating.add(high, by));
  }

  /** Takes null for an open end. */
  public static @Nullable Extent between(@Nullable Extent low, @Nullable Extent high) {
    if (low == null) {
      return high == null ? null : new Extent(high.form, Long.MIN_VALUE, high.high);
    }
    boolean hasEnd = high != null && high.form.equals(low.form);
    return new Extent(low.form, low.low, high != null && hasEnd ? high.high : Long.MAX_VALUE);
  }

  Extent dividedBy(long units) {
    return new Extent("", Math.floorDiv(low, units), Math.floorDiv(high, units));
  }

  /** Returns what includes both, or null if that is anything. */
  public static @Nullable Extent hull(@Nullable Extent one, @Nullable Extent other) {
    return one == null || other == null || !one.form.equals(other.form)
        ? null
        : new Extent(one.form, Math.min(one.low, other.low), Math.max(one.high, other.high));
  }

  /** As above, for two regions: the extents of some columns of a table. */
  public static Map<String, Extent> hull(Map<String, Extent> one, Map<String, Extent> other) {
    Map<String, Extent> both = new HashMap<>();
    one.forEach((column, own) -> both.compute(column, (same, none) -> hull(own, other.get(same))));
    return both;
  }

  /** Returns the text of a region: a line for each column, with a tab before each of its parts. */
  static String textOf(Map<String, Extent> region) {
    StringBuilder text = new StringBuilder();
    region.forEach((name, own) -> text.append(LINE.formatted(name, own.form, own.low, own.high)));
    return text.toString();
  }

  /** Finds a column in a region's text, for a reader of some form. No zones are two days apart. */
  static @Nullable Extent in(String text, String column, String form) {
    for (String line : text.split("\n", -1)) {
      String[] parts = line.split("\t", -1);
      if (parts.length == 5 && parts[1].equals(column) && parts[2].isEmpty() == form.isEmpty()) {
        return new Extent(form, Long.parseLong(parts[3]), Long.parseLong(parts[4]))
            .widened(parts[2].equals(form) ? 0 : 2 * DAY);
      }
    }
    return null;
  }
}
