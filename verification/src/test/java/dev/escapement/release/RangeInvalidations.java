package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.range.CacheInteraction;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesSource;
import dev.escapement.range.visited.Segment;
import java.time.DayOfWeek;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import org.awaitility.core.ThrowingRunnable;

/**
 * The invalidation of a range under each form of key, and of everything, as another node hears of
 * it.
 */
final class RangeInvalidations implements StoredData {
  private static final List<Object> KEYS = List.of("é", 1, 1L, new UUID(1, 2));
  private static final Range<Long> HELD = Range.closed(-5L, 9L);
  private static final Range<Long> CHANGED = Range.closed(-5L, 2L);

  private static <K> SeriesCache.Builder<K, Long, String> series(Tier tier, String name) {
    SeriesSource<K, Long, String> source =
        (key, range) ->
            RangeChunk.of(range, Collections.nCopies((int) Domains.longs().count(range), "x"));
    return tier.ranges(SeriesCache.builder(source, Domains.longs()), name);
  }

  private static SeriesCache<DayOfWeek, Long, String> byDay(Tier tier) {
    return RangeInvalidations.<DayOfWeek>series(tier, "days")
        .keysAsText(Enum::name, DayOfWeek::valueOf)
        .build();
  }

  private static void soon(ThrowingRunnable check) {
    await().atMost(Duration.ofSeconds(30)).untilAsserted(check);
  }

  /** A node keeps nothing before it has its place in the log. */
  private static <K> void fill(SeriesCache<K, Long, String> cache, K key) {
    soon(() -> assertThat(cache.get(key, HELD).interaction()).isEqualTo(CacheInteraction.FULL_HIT));
  }

  @Override
  public List<String> write(Tier tier) {
    try (var prices = series(tier, "prices é").build();
        var days = byDay(tier);
        var cleared = series(tier, "cleared").build()) {
      KEYS.forEach(key -> prices.invalidate(key, CHANGED));
      days.invalidate(DayOfWeek.MONDAY);
      cleared.invalidateAll();
      return tier.contents();
    }
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    try (var prices = series(tier, "prices é").build();
        var days = byDay(tier);
        var cleared = series(tier, "cleared").build()) {
      KEYS.forEach(key -> fill(prices, key));
      fill(days, DayOfWeek.MONDAY);
      fill(days, DayOfWeek.FRIDAY);
      fill(cleared, "any");
      tier.restore(contents);
      for (Object key : KEYS) {
        soon(
            () ->
                assertThat(prices.segments(key))
                    .map(Segment::range)
                    .containsExactly(Range.closed(3L, 9L)));
      }
      soon(() -> assertThat(days.keys()).containsOnly(DayOfWeek.FRIDAY));
      soon(() -> assertThat(cleared.keys()).isEmpty());
    }
  }
}
