package dev.escapement.examples.timeseries;

import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** A million readings in H2, one a second, as a bounded source. */
final class Readings implements RangeSource<Instant, Double>, AutoCloseable {
  static final int ROWS = 1_000_000;
  private static final Range<Instant> BOUNDS =
      Range.closed(Instant.EPOCH, Instant.ofEpochSecond(ROWS - 1));

  final AtomicInteger queries = new AtomicInteger();
  private final Connection connection = DriverManager.getConnection("jdbc:h2:mem:");

  Readings() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(
          "create table reading(at bigint primary key, level double precision) as select x, sin(cast(x as double) / 60) from system_range(0, "
              + (ROWS - 1)
              + ")");
    }
  }

  @Override
  public RangeChunk<Instant, Double> fetch(Range<Instant> wanted) throws SQLException {
    Range<Instant> range = wanted.intersection(BOUNDS).orElse(null);
    if (range == null) {
      return RangeChunk.none();
    }
    queries.incrementAndGet();
    try (PreparedStatement query =
        connection.prepareStatement(
            "select level from reading where at between ? and ? order by at")) {
      query.setLong(1, range.first().getEpochSecond());
      query.setLong(2, range.last().getEpochSecond());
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
    connection.close();
  }
}
