package dev.escapement.examples.timeseries;

import static java.util.stream.Collectors.joining;

import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeResult;
import dev.escapement.range.RangeStatistics;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.visited.Segment;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Answers the page's questions as JSON, from one cache for all sensors. Times are in seconds. */
final class Charts implements AutoCloseable {
  private static final int MAX_ITEMS = 100_000;
  private static final int REMEMBERED_FETCHES = 400;

  private record Fetch(int sensor, Range<Instant> range) {}

  private final Readings readings;
  private final SeriesCache<Integer, Instant, Double> cache;
  private final Deque<Fetch> recentFetches = new ArrayDeque<>();

  Charts(Readings readings) {
    this.readings = readings;
    this.cache =
        SeriesCache.<Integer, Instant, Double>builder(
                this::fetch, Domains.instants(Duration.ofSeconds(1)))
            .maxItems(MAX_ITEMS)
            .liveEdge(this::edge, Duration.ofSeconds(1))
            .maxRequestSpan(Duration.ofHours(6).toSeconds())
            .maxFetchSpan(1_000)
            .maxConcurrentFetches(4)
            .fetchTimeout(Duration.ofSeconds(10))
            .build();
  }

  /** The last half minute counts as not final, as it would where readings come late. */
  private Instant edge() {
    return readings.newest().minusSeconds(30);
  }

  private RangeChunk<Instant, Double> fetch(Integer sensor, Range<Instant> range)
      throws SQLException {
    RangeChunk<Instant, Double> chunk = readings.fetch(sensor, range);
    synchronized (recentFetches) {
      chunk.range().ifPresent(had -> recentFetches.add(new Fetch(sensor, had)));
      if (recentFetches.size() > REMEMBERED_FETCHES) {
        recentFetches.remove();
      }
    }
    return chunk;
  }

  String series(long sensor, long from, long to) {
    if (sensor < 0 || sensor >= readings.sensors) {
      throw new IllegalArgumentException(
          "sensor must be from 0 to " + (readings.sensors - 1) + ", but was " + sensor);
    }
    int key = (int) sensor;
    RangeResult<Instant, Double> result =
        cache.get(key, Range.closed(Instant.ofEpochSecond(from), Instant.ofEpochSecond(to)));
    List<Fetch> fetches;
    synchronized (recentFetches) {
      fetches = List.copyOf(recentFetches);
    }
    return json(
        "{'sensor':%d,'result':'%s','first':%d,'levels':[%s],'cached':[%s],'fetched':[%s]}",
        sensor,
        result.interaction(),
        result.range().map(range -> range.first().getEpochSecond()).orElse(from),
        result.items().stream()
            .map(level -> "" + Math.round(level * 100) / 100.0)
            .collect(joining(",")),
        pairs(cache.segments(key).stream().map(Segment::range)),
        pairs(fetches.stream().filter(fetch -> fetch.sensor() == key).map(Fetch::range)));
  }

  String status() {
    RangeStatistics counts = cache.statistics();
    return json(
        "{'sensors':%d,'oldest':%d,'newest':%d,'edge':%d,'series':%d,'items':%d,'maxItems':%d,"
            + "'hits':%d,'partialHits':%d,'misses':%d,'served':%d,'fetched':%d,'queries':%d}",
        readings.sensors,
        readings.oldest.getEpochSecond(),
        readings.newest().getEpochSecond(),
        edge().getEpochSecond(),
        cache.keys().size(),
        counts.storedItems(),
        MAX_ITEMS,
        counts.hits(),
        counts.partialHits(),
        counts.misses(),
        counts.pointsServed(),
        counts.pointsFetched(),
        counts.fetches());
  }

  private static String pairs(Stream<Range<Instant>> ranges) {
    return ranges
        .map(
            range ->
                "[" + range.first().getEpochSecond() + "," + range.last().getEpochSecond() + "]")
        .collect(joining(","));
  }

  /** Only numbers and names of constants go in, so nothing needs escaping. */
  private static String json(String template, Object... values) {
    return String.format(Locale.ROOT, template.replace('\'', '"'), values);
  }

  @Override
  public void close() {
    cache.close();
  }
}
