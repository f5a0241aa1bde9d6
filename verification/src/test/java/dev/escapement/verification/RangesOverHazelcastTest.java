package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.range.CacheInteraction;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesSource;
import dev.escapement.support.Member;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.Test;

class RangesOverHazelcastTest {
  private static final ConditionFactory SOON = await().atMost(Duration.ofSeconds(30));

  private final AtomicInteger version = new AtomicInteger();

  private SeriesCache<String, Long, Integer> node(RemoteTier tier) {
    SeriesSource<String, Long, Integer> source =
        (key, range) ->
            RangeChunk.of(
                range, Collections.nCopies((int) Domains.longs().count(range), version.get()));
    return SeriesCache.builder(source, Domains.longs())
        .remoteTier(tier, "prices")
        .maxStaleness(Duration.ofMinutes(5))
        .build();
  }

  @Test
  void invalidationReachesItsKeyAndRangeOnAnotherNode() {
    Range<Long> range = Range.closed(0L, 3L);
    try (Member member = new Member();
        var writer = node(HazelcastTier.of(member.instance));
        var reader = node(HazelcastTier.of(member.client()))) {
      for (var node : List.of(writer, reader)) {
        SOON.until(() -> node.get("ACME", range).interaction() == CacheInteraction.FULL_HIT);
      }
      reader.get("OTHER", range);
      version.set(1);
      writer.invalidate("ACME", Range.closed(1L, 2L));
      SOON.untilAsserted(
          () -> assertThat(reader.get("ACME", range).items()).containsExactly(0, 1, 1, 0));
      assertThat(reader.get("OTHER", range).items()).containsOnly(0);
    }
  }
}
