package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.zone.ZoneOffsetTransition;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CalendarDomainsTest {
  private static final ZoneId BERLIN = ZoneId.of("Europe/Berlin");

  private static Instant at(String time) {
    return OffsetDateTime.parse(time).toInstant();
  }

  @ParameterizedTest
  @CsvSource({
    "Europe/Berlin, 2024-03-31T00:00+01:00, 23",
    "Europe/Berlin, 2024-10-27T00:00+02:00, 25",
    "America/Sao_Paulo, 2017-10-15T01:00-02:00, 23",
    "America/Havana, 2023-11-05T00:00-04:00, 25",
    "Asia/Kathmandu, 2024-01-01T00:00+05:45, 24"
  })
  void dayLastsFromOneLocalMidnightToTheNext(String zone, String start, int hours) {
    Domain<Instant> days = Domains.days(ZoneId.of(zone));
    Instant end = at(start).plus(Duration.ofHours(hours));
    assertThat(days.floor(end.minusNanos(1))).isEqualTo(at(start));
    assertThat(days.next(at(start))).contains(end);
  }

  @Test
  void dayThatNeverWasHasNoPoint() {
    assertThat(
            Domains.days(ZoneId.of("Pacific/Apia"))
                .count(Range.closed(at("2011-12-29T00:00-10:00"), at("2012-01-01T00:00+14:00"))))
        .isEqualTo(3);
  }

  @Test
  void weeksMonthsAndTradingDaysStartOnLocalTime() {
    Instant noon = at("2024-03-31T12:00+02:00");
    assertThat(Domains.weeks(BERLIN, DayOfWeek.MONDAY).floor(noon))
        .isEqualTo(at("2024-03-25T00:00+01:00"));
    assertThat(Domains.weeks(BERLIN, DayOfWeek.SUNDAY).next(noon))
        .contains(at("2024-04-07T00:00+02:00"));
    assertThat(Domains.months(BERLIN).floor(noon)).isEqualTo(at("2024-03-01T00:00+01:00"));
    assertThat(Domains.months(BERLIN).floor(at("1960-02-29T12:00Z")))
        .isEqualTo(at("1960-02-01T00:00+01:00"));
    assertThat(Domains.days(BERLIN, LocalTime.of(17, 0)).floor(noon))
        .isEqualTo(at("2024-03-30T17:00+01:00"));
    assertThat(Domains.days(BERLIN, LocalTime.of(2, 30)).floor(noon))
        .isEqualTo(at("2024-03-31T03:00+02:00"));
  }

  @Test
  void pointsAscendAndEncloseEveryChangeOfEveryZone() {
    for (String id : ZoneId.getAvailableZoneIds()) {
      ZoneId zone = ZoneId.of(id);
      for (Domain<Instant> domain : List.of(Domains.days(zone), Domains.months(zone))) {
        assertThat(domain.count(Range.closed(Instant.MIN, Instant.MAX))).isGreaterThan(119_000);
        for (ZoneOffsetTransition change : zone.getRules().getTransitions()) {
          long index = domain.indexOf(change.getInstant());
          Instant point = domain.pointAt(index);
          if (point.isAfter(change.getInstant())
              || !domain.pointAt(index + 1).isAfter(change.getInstant())
              || domain.indexOf(point) != index
              || domain.indexOf(point.minusNanos(1)) != index - 1) {
            throw new AssertionError(domain + " is wrong at " + change);
          }
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {Long.MIN_VALUE, -10, Long.MAX_VALUE - 20})
  void longsWithAnOffsetReachBothEnds(long base) {
    for (long step = 1; step <= 8; step++) {
      for (long offset = -8; offset <= 8; offset++) {
        long each = step;
        long phase = Math.floorMod(offset, step);
        List<Long> points =
            LongStream.rangeClosed(base, base + 20)
                .filter(value -> Math.floorMod(value, each) == phase)
                .boxed()
                .toList();
        Domain<Long> domain = Domains.longs(step, offset);
        Range<Long> range = Range.closed(base, base + 20);
        assertThat(domain.align(range))
            .contains(Range.closed(points.get(0), points.get(points.size() - 1)));
        assertThat(domain.count(range)).isEqualTo(points.size());
      }
    }
    assertThatIllegalArgumentException().isThrownBy(() -> Domains.longs(0, base));
  }

  @Test
  void instantsTakeAnOffset() {
    assertThat(
            Domains.instants(Duration.ofHours(1), Duration.ofMinutes(15))
                .floor(at("2024-01-01T10:05Z")))
        .isEqualTo(at("2024-01-01T09:15Z"));
  }
}
