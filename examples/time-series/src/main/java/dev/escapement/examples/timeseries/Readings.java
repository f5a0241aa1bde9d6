package dev.escapement.examples.timeseries;

import static java.time.ZoneOffset.UTC;

import dev.escapement.spring.CacheableRange;
import dev.escapement.spring.EvictRange;
import dev.escapement.spring.From;
import dev.escapement.spring.Until;
import java.time.Instant;
import java.util.List;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Repository;

/** The readings in the database, and all of the application's caching. */
@Repository
public class Readings {
  /** The level of a sensor at one time. */
  public record Reading(Instant at, double level) {}

  private final JdbcTemplate sql;
  private final QueryLog log;

  Readings(JdbcTemplate sql, QueryLog log) {
    this.sql = sql;
    this.log = log;
  }

  @CacheableRange(cacheNames = "readings", position = "at", liveEdge = "1s")
  public List<Reading> between(int sensor, @From Instant from, @Until Instant until) {
    List<Reading> found =
        sql.query(
            "select at, level from reading where sensor = ? and at >= ? and at < ? order by at",
            (row, number) -> new Reading(row.getTimestamp(1).toInstant(), row.getDouble(2)),
            sensor,
            from.atOffset(UTC),
            until.atOffset(UTC));
    log.add(
        new QueryLog.Query(sensor, from.getEpochSecond(), until.getEpochSecond()), found.size());
    return found;
  }

  /** Says whether there is such a reading. */
  @EvictRange(cacheNames = "readings", key = "#sensor", at = "#at")
  public boolean correct(int sensor, Instant at, double level) {
    String update = "update reading set level = ? where sensor = ? and at = ?";
    return sql.update(update, level, sensor, at.atOffset(UTC)) > 0;
  }
}
