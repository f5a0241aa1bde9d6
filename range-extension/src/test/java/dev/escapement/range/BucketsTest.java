package dev.escapement.range;

import static dev.escapement.range.Trades.HOUR;
import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.range.Trades.Bar;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesLoader;
import dev.escapement.range.visited.VisitedPlacesCache;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Queries that group trades by the hour, as {@code date_trunc} does, without telling the cache. */
class BucketsTest extends OnTrades {
  @BeforeEach
  void fill() {
    table.addEvery("A", 60, 240);
  }

  private List<Bar> hours(String symbol, Instant from, Instant until) {
    return Trades.bars(table.between(symbol, from, until), HOURS);
  }

  private SeriesCache<String, Instant, Bar> barsIn(Domain<Instant> domain) {
    return closing(
        SeriesCache.<String, Instant, Bar>builder(domain, Bar.class, Bar::at).clock(clock).build());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void bucketThatTwoLoadsCutIsRefusedAndItsStoredPartGoes(boolean labelledByItsEnd) {
    SeriesLoader<String, Instant, Bar> loader =
        (symbol, from, until) ->
            hours(symbol, from, until).stream()
                .map(bar -> labelledByItsEnd ? new Bar(bar.at().plus(HOUR), bar.volume()) : bar)
                .toList();
    var cache = barsIn(Domains.of(Instant.class));
    cache.get("A", at(labelledByItsEnd ? 5400 : 0), at(labelledByItsEnd ? 10_800 : 5400), loader);

    assertThatThrownBy(() -> cache.get("A", at(0), at(10_800), loader))
        .isInstanceOf(RangeSourceException.class)
        .hasMessageContainingAll("buckets", "resolution");
    assertThat(cache.segments("A")).isEmpty();
    assertThat(cache.get("A", at(0), at(10_800), loader))
        .isNotEmpty()
        .allMatch(bar -> bar.volume() == 60);
  }

  @Test
  void declaredStepsKeepBucketsWhole() {
    for (var cache : List.of(barsIn(HOURS), hoursOf(closing(trades().build())))) {
      cache.get("A", at(0), at(5400), this::hours);
      assertThat(cache.get("A", at(0), at(10_800), this::hours))
          .map(Bar::volume)
          .containsExactly(60, 60, 60);
    }
  }

  @Test
  void sourceThatCutsABucketIsRefusedAndItsStoredPartGoes() {
    RangeSource<Instant, Bar> source =
        range ->
            RangeChunk.sparse(
                range, hours("A", range.first(), range.last().plusSeconds(1)), Bar::at);
    var cache =
        closing(VisitedPlacesCache.builder(source, Domains.of(Instant.class)).clock(clock).build());
    cache.get(Range.closed(at(0), at(5399)));

    assertThatThrownBy(() -> cache.get(Range.closed(at(0), at(7199))))
        .isInstanceOf(RangeSourceException.class)
        .hasMessageContainingAll("buckets", "domain");
    assertThat(cache.get(Range.closed(at(0), at(7199))).items())
        .map(Bar::volume)
        .containsExactly(60, 60);
  }
}
