package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesLoader;
import java.util.List;
import java.util.stream.LongStream;

/** A series with a tag and a resolution, after an invalidation of it and one of all series. */
final class SharedSeries implements StoredData {
  record Row(long at, String origin) {}

  private static SeriesCache<String, Long, Row> rows(Tier tier) {
    return tier.ranges(
            SeriesCache.<String, Long, Row>builder(Domains.longs(), Row.class, Row::at), "rows")
        .tags(List::of)
        .build();
  }

  private static SeriesCache<String, Long, Row> pairs(SeriesCache<String, Long, Row> rows) {
    return rows.resolution("pairs", Domains.longs(2, 0), Row.class, Row::at);
  }

  private static SeriesLoader<String, Long, Row> loader(String origin) {
    return (key, from, until) ->
        LongStream.range(from, until).mapToObj(at -> new Row(at, origin)).toList();
  }

  @Override
  public List<String> write(Tier tier) {
    try (var rows = rows(tier)) {
      rows.get("é", 0L, 6L, loader("stored"));
      pairs(rows).get("é", 0L, 6L, loader("stored"));
      rows.invalidate("é", Range.closed(1L, 1L));
      rows.invalidateAll(Range.closed(4L, 4L));
      return tier.contents();
    }
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    tier.restore(contents);
    try (var rows = rows(tier)) {
      assertThat(rows.get("é", 0L, 6L, loader("fresh")))
          .filteredOn(row -> row.origin().equals("fresh"))
          .map(Row::at)
          .containsExactly(1L, 4L);
      assertThat(pairs(rows).get("é", 0L, 6L, loader("fresh")))
          .filteredOn(row -> row.origin().equals("stored"))
          .map(Row::at)
          .containsExactly(2L, 3L);
    }
  }
}
