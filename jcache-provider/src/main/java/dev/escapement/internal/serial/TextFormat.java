package dev.escapement.internal.serial;

import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.function.Function;

/** A type that is stored as the text of its {@code toString}, and how to read that. */
record TextFormat<T>(Class<T> type, Function<String, T> parser) {
  static final List<TextFormat<?>> TIMES =
      List.of(
          new TextFormat<>(Instant.class, Instant::parse),
          new TextFormat<>(Duration.class, Duration::parse),
          new TextFormat<>(Period.class, Period::parse),
          new TextFormat<>(LocalDate.class, LocalDate::parse),
          new TextFormat<>(LocalTime.class, LocalTime::parse),
          new TextFormat<>(LocalDateTime.class, LocalDateTime::parse),
          new TextFormat<>(OffsetTime.class, OffsetTime::parse),
          new TextFormat<>(OffsetDateTime.class, OffsetDateTime::parse),
          new TextFormat<>(ZonedDateTime.class, ZonedDateTime::parse),
          new TextFormat<>(ZoneId.class, ZoneId::of),
          new TextFormat<>(ZoneOffset.class, ZoneOffset::of),
          new TextFormat<>(MonthDay.class, MonthDay::parse),
          // The parse methods of these two refuse some years as toString writes them.
          new TextFormat<>(Year.class, text -> Year.of(Integer.parseInt(text))),
          new TextFormat<>(YearMonth.class, TextFormat::yearMonth));

  private static YearMonth yearMonth(String text) {
    int dash = text.lastIndexOf('-');
    return YearMonth.of(
        Integer.parseInt(text.substring(0, dash)), Integer.parseInt(text.substring(dash + 1)));
  }
}
