package dev.escapement.examples.timeseries;

import static java.time.ZoneOffset.UTC;

import java.sql.Timestamp;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.scheduling.annotation.Scheduled;
import org.springframework.stereotype.Component;

/** Makes up some history, and then a reading of each sensor every second. It evicts nothing. */
@Component
@ConditionalOnBooleanProperty(name = "sensors.feed", matchIfMissing = true)
final class Feed {
  private final JdbcTemplate sql;
  private long newest;

  Feed(JdbcTemplate sql, @Value("${sensors.history-seconds:7200}") long history) {
    this.sql = sql;
    Timestamp last = sql.queryForObject("select max(at) from reading", Timestamp.class);
    newest =
        Math.max(
            Instant.now().getEpochSecond() - history, last == null ? 0 : last.getTime() / 1000);
    recordUntilNow();
  }

  @Scheduled(fixedDelay = 250)
  synchronized void recordUntilNow() {
    long now = Instant.now().getEpochSecond();
    List<Object[]> rows = new ArrayList<>();
    for (long at = newest + 1; at <= now; at++) {
      for (int sensor = 0; sensor < Viewer.SENSORS; sensor++) {
        rows.add(
            new Object[] {
              sensor, Instant.ofEpochSecond(at).atOffset(UTC), level(sensor, (double) at)
            });
      }
    }
    sql.batchUpdate("insert into reading values (?, ?, ?)", rows);
    newest = Math.max(newest, now);
  }

  private static double level(int sensor, double at) {
    double slow = 22 * Math.sin(at / (240 + 31 * sensor) + sensor);
    return Math.round(10 * (50 + slow + 7 * Math.sin(at / (29 + sensor)) + 2 * Math.sin(at / 3)))
        / 10.0;
  }
}
