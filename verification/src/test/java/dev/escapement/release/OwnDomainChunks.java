package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.range.Domain;
import dev.escapement.range.Domains;
import dev.escapement.range.JCacheRangeSource;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import java.io.Serializable;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Collections;
import java.util.List;
import javax.cache.Cache;

/**
 * Chunks of a domain of the user's own, which carry a hash of their points, and of those with a
 * zone or a step.
 */
final class OwnDomainChunks implements StoredData {
  private static final ZoneId ZONE = ZoneId.of("Europe/Berlin");
  private static final Range<Long> NUMBERS = Range.closed(0L, 12L);
  private static final Range<Instant> SPRING =
      Range.closed(Instant.parse("2020-03-01T00:00:00Z"), Instant.parse("2020-04-05T00:00:00Z"));

  private static Domain<Long> multiplesOf(long step) {
    return Domains.of(0L, 600L, value -> value / step, index -> index * step);
  }

  private static <P extends Comparable<? super P>> List<String> items(
      Cache<String, Serializable> chunks, Domain<P> domain, Range<P> range, String origin)
      throws Exception {
    RangeSource<P, String> source =
        asked -> RangeChunk.of(asked, Collections.nCopies((int) domain.count(asked), origin));
    return JCacheRangeSource.builder(source, domain, chunks, "rows")
        .chunkSize(10)
        .build()
        .fetch(range)
        .items();
  }

  private static List<List<String>> itemsOfAll(Cache<String, Serializable> chunks, String origin)
      throws Exception {
    return List.of(
        items(chunks, multiplesOf(2), NUMBERS, origin),
        items(chunks, Domains.longs(5, 1), NUMBERS, origin),
        items(chunks, Domains.days(ZONE), SPRING, origin),
        items(chunks, Domains.weeks(ZONE, DayOfWeek.MONDAY), SPRING, origin),
        items(chunks, Domains.months(ZONE), SPRING, origin));
  }

  @Override
  public List<String> write(Tier tier) throws Exception {
    itemsOfAll(tier.jcache("chunks"), "stored");
    return tier.contents();
  }

  @Override
  public void read(Tier tier, List<String> contents) throws Exception {
    tier.restore(contents);
    Cache<String, Serializable> chunks = tier.jcache("chunks");
    assertThat(itemsOfAll(chunks, "fresh"))
        .allSatisfy(items -> assertThat(items).containsOnly("stored"));
    assertThat(items(chunks, multiplesOf(3), NUMBERS, "fresh")).containsOnly("fresh");
  }
}
