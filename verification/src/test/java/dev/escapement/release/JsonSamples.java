package dev.escapement.release;

import dev.escapement.hybrid.TypeRef;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.sql.Time;
import java.sql.Timestamp;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Month;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Currency;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TimeZone;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * Values whose JSON is easily changed by another Jackson or another setting. Releases have stored
 * them, so add samples and change none.
 */
@SuppressWarnings("JavaUtilDate")
public final class JsonSamples {
  public record Sample<T>(String name, TypeRef<T> type, T value) {}

  public enum Size {
    SMALL;

    @Override
    public String toString() {
      return "S";
    }
  }

  public record Numbers(
      long big,
      double fraction,
      double undefined,
      char letter,
      BigDecimal price,
      BigInteger huge) {}

  public record Times(
      Instant instant,
      Duration duration,
      Period period,
      LocalDate date,
      LocalTime time,
      LocalDateTime local,
      OffsetTime offsetTime,
      OffsetDateTime offset,
      ZonedDateTime zoned,
      ZoneId zone,
      ZoneOffset shift,
      MonthDay birthday,
      Year year,
      YearMonth yearMonth,
      Month month,
      DayOfWeek day) {}

  public record OldTimes(Date date, Timestamp stamp, java.sql.Date day, Time time, TimeZone zone) {}

  public record Names(
      String text, String absent, Size size, UUID id, URI uri, Locale locale, Currency currency) {}

  public record Keys(
      Map<ZonedDateTime, Integer> zoned,
      Map<Month, Integer> months,
      Map<Size, Integer> sizes,
      Map<Date, Integer> dates,
      Map<Locale, Integer> locales,
      Map<Long, Set<LocalDate>> numbers) {}

  /** Accessors that the two Jacksons name differently, and a getter of a derived value. */
  public static final class Bean {
    private String address;
    private int horizontal;
    private boolean ok;
    private List<String> notes = new ArrayList<>();

    public String getURL() {
      return address;
    }

    public void setURL(String url) {
      address = url;
    }

    public int getxPosition() {
      return horizontal;
    }

    public void setxPosition(int position) {
      horizontal = position;
    }

    public boolean isOK() {
      return ok;
    }

    public void setOK(boolean ok) {
      this.ok = ok;
    }

    public List<String> getNotes() {
      return notes;
    }

    public void setNotes(List<String> notes) {
      this.notes = notes;
    }

    public String getDerived() {
      return address + horizontal;
    }

    private List<Object> state() {
      return List.of(String.valueOf(address), horizontal, ok, notes);
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Bean bean && state().equals(bean.state());
    }

    @Override
    public int hashCode() {
      return Objects.hashCode(state());
    }
  }

  private static final ZonedDateTime ZONED =
      ZonedDateTime.parse("2020-02-29T10:15+01:00[Europe/Paris]");

  public static final List<Sample<?>> ALL =
      List.of(
          new Sample<>(
              "numbers",
              new TypeRef<Numbers>() {},
              new Numbers(
                  Long.MAX_VALUE,
                  0.1,
                  Double.NaN,
                  'é',
                  new BigDecimal("1.500"),
                  BigInteger.TEN.pow(30))),
          new Sample<>(
              "times",
              new TypeRef<Times>() {},
              new Times(
                  Instant.ofEpochSecond(1, 123_456_789),
                  Duration.ofMillis(1500),
                  Period.of(1, 2, 3),
                  ZONED.toLocalDate(),
                  ZONED.toLocalTime(),
                  ZONED.toLocalDateTime(),
                  ZONED.toOffsetDateTime().toOffsetTime(),
                  ZONED.toOffsetDateTime(),
                  ZONED,
                  ZONED.getZone(),
                  ZONED.getOffset(),
                  MonthDay.from(ZONED),
                  Year.of(12),
                  YearMonth.of(12_020, 2),
                  Month.MARCH,
                  DayOfWeek.FRIDAY)),
          new Sample<>(
              "old-times",
              new TypeRef<OldTimes>() {},
              new OldTimes(
                  new Date(1234),
                  new Timestamp(5678),
                  new java.sql.Date(86_400_123),
                  Time.valueOf("10:15:30"),
                  TimeZone.getTimeZone("Asia/Tokyo"))),
          new Sample<>(
              "names",
              new TypeRef<Names>() {},
              new Names(
                  "a/\"é\"\n\uD83D\uDE00",
                  null,
                  Size.SMALL,
                  new UUID(1, 2),
                  URI.create("urn:a"),
                  Locale.CANADA_FRENCH,
                  Currency.getInstance("EUR"))),
          new Sample<>(
              "keys",
              new TypeRef<Keys>() {},
              new Keys(
                  Map.of(ZONED, 1),
                  Map.of(Month.MAY, 2),
                  Map.of(Size.SMALL, 3),
                  Map.of(new Date(1234), 4),
                  Map.of(Locale.forLanguageTag("zh-Hant-TW"), 5),
                  Map.of(6L, Set.of(ZONED.toLocalDate())))),
          new Sample<>(
              "locales",
              new TypeRef<List<Locale>>() {},
              Stream.of(
                      "und",
                      "und-US",
                      "sr-Latn",
                      "de-CH-1996",
                      "de-DE-u-co-phonebk",
                      "sr-Latn-RS-u-nu-latn")
                  .map(Locale::forLanguageTag)
                  .toList()),
          new Sample<>("beans", new TypeRef<List<Bean>>() {}, List.of(bean())),
          new Sample<>(
              "untyped",
              new TypeRef<Map<String, Object>>() {},
              Map.of("a", List.of(1, 1L << 40, 2.5, true, "b"))));

  private JsonSamples() {}

  private static Bean bean() {
    Bean bean = new Bean();
    bean.setURL("urn:b");
    bean.setxPosition(7);
    bean.setOK(true);
    bean.getNotes().add("note");
    return bean;
  }
}
