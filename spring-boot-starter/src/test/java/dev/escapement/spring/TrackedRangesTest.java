package dev.escapement.spring;

import static dev.escapement.spring.RangeAnnotationsTest.at;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.spring.RangeAnnotationsTest.Feed;
import dev.escapement.spring.RangeAnnotationsTest.Point;
import dev.escapement.spring.RangeAnnotationsTest.Tick;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.List;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseBuilder;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseType;

/** {@link CacheableRange} on the tables of a tracked database. */
class TrackedRangesTest {
  private final Feed feed = new Feed();

  private List<String> calls() {
    List<String> calls = List.copyOf(feed.calls);
    feed.calls.clear();
    return calls;
  }

  static class Stored {
    final JdbcTemplate sql;
    final Feed feed;

    Stored(DataSource source, Feed feed) {
      sql = new JdbcTemplate(source);
      this.feed = feed;
    }

    @CacheableRange(cacheNames = "times", position = "at")
    public List<Tick> times(@From Instant from, @Until Instant until) {
      feed.read(from, until);
      return sql.query(
          "select at from tick where at >= ? and at < ? order by at",
          (row, number) -> new Tick(row.getObject(1, Instant.class)),
          from,
          until);
    }

    @CacheableRange(cacheNames = "walls", position = "at")
    public List<Point<LocalDateTime>> walls(@From LocalDateTime from, @Until LocalDateTime until) {
      return select("wall", from, until, LocalDateTime.class);
    }

    @CacheableRange(cacheNames = "days", position = "at")
    public List<Point<LocalDate>> days(@From LocalDate from, @Until LocalDate until) {
      return select("dated", from, until, LocalDate.class);
    }

    @CacheableRange(cacheNames = "rows", position = "at")
    public List<Point<Integer>> rows(@From int from, @Until int until) {
      return select("id", from, until, Integer.class);
    }

    /** Lists each ten that has a row. */
    @CacheableRange(cacheNames = "tens", position = "at")
    public List<Point<Integer>> tens(@From int from, @Until int until) {
      return select("id", (from + 9) / 10 * 10, (until + 9) / 10 * 10, Integer.class).stream()
          .map(row -> new Point<>(row.at() / 10 * 10))
          .distinct()
          .toList();
    }

    private <P> List<Point<P>> select(String column, P from, P until, Class<P> type) {
      feed.calls.add(from + "-" + until);
      return sql.query(
          "select %1$s from tick where %1$s >= ? and %1$s < ? order by 1".formatted(column),
          (row, number) -> new Point<>(row.getObject(1, type)),
          from,
          until);
    }
  }

  @Test
  void writeToATrackedTableDropsOnlyItsRange() {
    LocalDateTime start = LocalDateTime.of(1960, 1, 1, 0, 0);
    Apps.with(Stored.class)
        .withBean(Feed.class, () -> feed)
        .withBean(
            DataSource.class,
            () ->
                new EmbeddedDatabaseBuilder()
                    .generateUniqueName(true)
                    .setType(EmbeddedDatabaseType.H2)
                    .build())
        .run(
            started -> {
              JdbcTemplate sql = new JdbcTemplate(started.getBean(DataSource.class));
              sql.execute(
                  "create table tick (id int, at timestamp with time zone, wall timestamp, dated date)");
              Stored stored = started.getBean(Stored.class);
              int rows = 0;
              for (int day : new int[] {90, 50}) {
                LocalDateTime time = start.plusDays(day);
                sql.update(
                    "insert into tick values (?, ?, ?, ?)", day, at(day), time, time.toLocalDate());
                calls();
                assertThat(stored.times(at(0), at(99))).hasSize(++rows);
                assertThat(stored.walls(start, start.plusDays(99))).hasSize(rows);
                assertThat(stored.days(start.toLocalDate(), start.toLocalDate().plusDays(99)))
                    .hasSize(rows);
                assertThat(stored.rows(0, 91)).hasSize(rows);
              }
              assertThat(calls())
                  .containsExactly(
                      "48-53",
                      "1960-02-19T23:59:58-1960-02-20T00:00:03",
                      "1960-02-17-1960-02-24",
                      "48-53");

              assertThat(stored.tens(0, 100)).hasSize(2);
              sql.update("insert into tick (id) values (?)", 25);
              assertThat(stored.tens(0, 100)).extracting(Point::at).containsExactly(20, 50, 90);
              assertThat(stored.tens(0, 21)).hasSize(1);
            });
  }
}
