package dev.escapement.examples.timeseries;

import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.series.SeriesSource;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;

/** Made-up readings in H2, one a second for each sensor, as a source that grows. */
final class Readings implements SeriesSource<Integer, Instant, Double>, AutoCloseable {
  private static final String INSERT =
      """
      insert into reading
      select sensor, at,
        50 + 22 * sin(at / (240.0 + 31 * mod(sensor, 7)) + sensor) + 7 * sin(at / (29.0 + sensor)) + 2 * sin(at / 3.0 + sensor)
      from (select cast(x as int) sensor from system_range(0, ?)),
        (select cast(x as double precision) at from system_range(?, ?))
      """;

  final int sensors;
  final Instant oldest;
  private final String url = "jdbc:h2:mem:" + UUID.randomUUID();
  private final Connection writer = DriverManager.getConnection(url);
  private volatile Instant newest;

  Readings(int sensors, Instant now, Duration history) throws SQLException {
    this.sensors = sensors;
    this.oldest = Instant.ofEpochSecond(now.minus(history).getEpochSecond());
    this.newest = oldest.minusSeconds(1);
    try (Statement statement = writer.createStatement()) {
      statement.execute(
          "create table reading(sensor int, at bigint, level double precision, primary key(sensor, at))");
    }
    recordUntil(now);
  }

  synchronized void recordUntil(Instant now) throws SQLException {
    if (now.getEpochSecond() > newest.getEpochSecond()) {
      try (PreparedStatement insert = writer.prepareStatement(INSERT)) {
        insert.setInt(1, sensors - 1);
        insert.setLong(2, newest.getEpochSecond() + 1);
        insert.setLong(3, now.getEpochSecond());
        insert.executeUpdate();
      }
      newest = Instant.ofEpochSecond(now.getEpochSecond());
    }
  }

  Instant newest() {
    return newest;
  }

  @Override
  public RangeChunk<Instant, Double> fetch(Integer sensor, Range<Instant> wanted)
      throws SQLException {
    Range<Instant> range = wanted.intersection(Range.closed(oldest, newest)).orElse(null);
    if (range == null) {
      return RangeChunk.none();
    }
    try (Connection connection = DriverManager.getConnection(url);
        PreparedStatement query =
            connection.prepareStatement(
                "select level from reading where sensor = ? and at between ? and ? order by at")) {
      query.setInt(1, sensor);
      query.setLong(2, range.first().getEpochSecond());
      query.setLong(3, range.last().getEpochSecond());
      List<Double> levels = new ArrayList<>();
      try (ResultSet rows = query.executeQuery()) {
        while (rows.next()) {
          levels.add(rows.getDouble(1));
        }
      }
      return RangeChunk.of(range, levels);
    }
  }

  @Override
  public void close() throws SQLException {
    writer.close();
  }
}
