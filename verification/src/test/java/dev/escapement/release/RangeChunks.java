package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.range.Domains;
import dev.escapement.range.JCacheRangeSource;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import java.io.Serializable;
import java.time.Duration;
import java.time.LocalDate;
import java.util.List;
import java.util.stream.LongStream;
import javax.cache.Cache;

/** Dense and sparse chunks of two domains, with a lifetime and an outdated generation. */
final class RangeChunks implements StoredData {
  private static final Range<Long> NUMBERS = Range.closed(-3L, 12L);
  private static final LocalDate DAY = LocalDate.of(2020, 2, 29);
  private static final Range<LocalDate> DAYS = Range.closed(DAY.minusDays(1), DAY.plusDays(1));

  /** Sources whose items tell which node has fetched them. */
  private record Sources(RangeSource<Long, String> dense, RangeSource<LocalDate, String> sparse) {}

  private static List<String> items(String origin, Range<Long> range) {
    return LongStream.rangeClosed(range.first(), range.last()).mapToObj(at -> origin + at).toList();
  }

  private static Sources sources(Tier tier, String origin) {
    Cache<String, Serializable> chunks = tier.jcache("chunks");
    RangeSource<Long, String> numbers = range -> RangeChunk.of(range, items(origin, range));
    RangeSource<LocalDate, String> days =
        range ->
            range.contains(DAY)
                ? RangeChunk.sparse(range, List.of(origin), List.of(DAY))
                : RangeChunk.sparse(range, List.<String>of(), List.<LocalDate>of());
    return new Sources(
        JCacheRangeSource.builder(numbers, Domains.longs(), chunks, "rows")
            .chunkSize(10)
            .expireAfterWrite(Duration.ofHours(1))
            .wallClock(tier.time::instant)
            .build(),
        JCacheRangeSource.builder(days, Domains.dates(), chunks, "days")
            .chunkSize(2)
            .wallClock(tier.time::instant)
            .build());
  }

  @Override
  public List<String> write(Tier tier) throws Exception {
    Sources sources = sources(tier, "stored");
    sources.dense.fetch(Range.closed(20L, 20L));
    sources.dense.invalidateAll();
    sources.dense.fetch(NUMBERS);
    sources.sparse.fetch(DAYS);
    return tier.contents();
  }

  @Override
  public void read(Tier tier, List<String> contents) throws Exception {
    tier.restore(contents);
    Sources sources = sources(tier, "fresh");
    assertThat(sources.dense.fetch(NUMBERS).items()).isEqualTo(items("stored", NUMBERS));
    assertThat(sources.dense.fetch(Range.closed(20L, 20L)).items()).containsExactly("fresh20");
    RangeChunk<LocalDate, String> days = sources.sparse.fetch(DAYS);
    assertThat(days.items()).containsExactly("stored");
    assertThat(days.positions()).contains(List.of(DAY));
    tier.time.advance(Duration.ofMinutes(61));
    assertThat(sources.dense.fetch(NUMBERS).items()).isEqualTo(items("fresh", NUMBERS));
  }
}
