package dev.escapement.range;

import static dev.escapement.range.CacheInteraction.FULL_HIT;
import static dev.escapement.range.CacheInteraction.MISS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.range.series.SeriesCache;
import dev.escapement.range.series.SeriesSource;
import dev.escapement.range.visited.Segment;
import dev.escapement.testing.MemoryTier;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.DayOfWeek;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;

/** Invalidations that travel through a tier. */
class OtherNodesTest extends OnRows {
  private static final Duration STALENESS = Duration.ofSeconds(5);
  private static final Range<Long> RANGE = range(0, 9);

  private final MemoryTier here = new MemoryTier(true);
  private final MemoryTier there = here.node();

  private TierStore log(String name) {
    return here.node().open("ranges:" + name);
  }

  private <K> SeriesCache.Builder<K, Long, String> series(MemoryTier tier) {
    SeriesSource<K, Long, String> source = (key, range) -> rows.fetch(range);
    return SeriesCache.builder(source, Domains.longs())
        .clock(clock)
        .listener(QUIET)
        .remoteTier(tier, "prices");
  }

  /** Builds a node, and waits until it has its place in the log. */
  private SeriesCache<Object, Long, String> node(MemoryTier tier) {
    var cache = closing(series(tier).build());
    soon(() -> assertThat(cache.get("a", RANGE).interaction()).isEqualTo(FULL_HIT));
    return cache;
  }

  private void afterSomePolls(Runnable check) {
    soon(
        () -> {
          time.advance(Duration.ofMillis(100));
          check.run();
        });
  }

  @Test
  void invalidationReachesJustItsKeyAndRangeOnTheOtherNode() {
    var writer = node(here);
    var reader = node(there);
    List<Object> keys = List.of("", "1", 1, 1L, UUID.randomUUID());
    keys.forEach(key -> reader.get(key, RANGE));
    for (Object key : keys) {
      assertThat(reader.segments(key)).map(Segment::range).containsExactly(RANGE);
      writer.invalidate(key, range(0, 4));
      soon(() -> assertThat(reader.segments(key)).map(Segment::range).containsExactly(range(5, 9)));
    }
    writer.invalidateAll();
    soon(() -> assertThat(reader.keys()).isEmpty());
    reader.close();
    assertThat(there.openStores()).isZero();
  }

  @Test
  void otherKeysNeedATextAndAreRefusedWithoutOne() {
    var plain = node(here);
    plain.get(DayOfWeek.MONDAY, RANGE);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> plain.invalidate(DayOfWeek.MONDAY))
        .withMessageContaining("keysAsText");
    var writer =
        closing(this.<DayOfWeek>series(here).keysAsText(Enum::name, DayOfWeek::valueOf).build());
    var reader =
        closing(this.<DayOfWeek>series(there).keysAsText(Enum::name, DayOfWeek::valueOf).build());
    soon(() -> assertThat(reader.get(DayOfWeek.MONDAY, RANGE).interaction()).isEqualTo(FULL_HIT));
    reader.get(DayOfWeek.FRIDAY, RANGE);
    writer.invalidate(DayOfWeek.MONDAY);
    soon(() -> assertThat(reader.keys()).containsOnly(DayOfWeek.FRIDAY));
    soon(() -> assertThat(plain.keys()).as("a node that cannot read the key").isEmpty());
  }

  @Test
  void nodeThatIsCutOffAnswersFromTheSourceInEveryLayerAndCatchesUp() {
    var writer = closing(places(rows).remoteTier(here, "rows").build());
    var below = closing(places(rows).build());
    var reader = closing(window(below.asSource()).remoteTier(there, "rows").build());
    soon(() -> assertThat(reader.get(RANGE, Consistency.STRONG).interaction()).isEqualTo(FULL_HIT));
    there.cut();
    rows.changeAll();
    writer.invalidateAll();
    time.advance(STALENESS);
    assertThat(reader.get(RANGE).items()).isEqualTo(rows.direct(RANGE));
    assertThat(reader.get(RANGE).interaction()).isEqualTo(MISS);
    there.heal();
    afterSomePolls(() -> assertThat(reader.get(RANGE).interaction()).isEqualTo(FULL_HIT));
    assertThat(reader.get(range(0, 19)).items()).isEqualTo(rows.direct(range(0, 19)));
  }

  @Test
  void layerAboveTheOneThatListensKeepsNothingBeyondMaxStaleness() {
    var writer = node(here);
    var window = closing(window(node(there).asSource("a")).build());
    window.get(RANGE, Consistency.STRONG);
    there.cut();
    rows.changeAll();
    writer.invalidate("a");
    time.advance(STALENESS);
    assertThat(window.get(RANGE).items()).isEqualTo(rows.direct(RANGE));
  }

  @Test
  void layersOfOneNameDoNotEchoEachOther() {
    var below = closing(places(rows).remoteTier(there, "rows").build());
    var above = closing(places(below.asSource()).remoteTier(there, "rows").build());
    var writer = closing(places(rows).remoteTier(here, "rows").build());
    soon(() -> assertThat(above.get(RANGE).interaction()).isEqualTo(FULL_HIT));
    soon(() -> assertThat(log("rows").read(0, 99).join()).hasSize(3));
    writer.invalidate(RANGE);
    soon(() -> assertThat(above.segments()).isEmpty());
    assertThat(log("rows").read(0, 99).join()).hasSize(4);
  }

  @Test
  void unconfirmedInvalidationHoldsHereThrowsAndIsMadeUpFor() {
    var writer = node(here);
    var reader = node(there);
    here.cut();
    assertThatThrownBy(() -> writer.invalidate("a"))
        .isInstanceOf(TierException.class)
        .hasRootCauseMessage("the connection is cut");
    assertThat(writer.keys()).isEmpty();
    here.heal();
    afterSomePolls(() -> assertThat(reader.keys()).isEmpty());
  }

  @Test
  void lostOrUnreadableRecordDropsEverything() {
    var reader = node(there);
    log("prices").append(ByteBuffer.wrap(new byte[60])).join();
    soon(() -> assertThat(reader.keys()).isEmpty());
    reader.get("a", RANGE);
    var writer = node(here);
    there.cut();
    IntStream.rangeClosed(0, MemoryTier.LOG_CAPACITY).forEach(count -> writer.invalidate("other"));
    assertThat(reader.keys()).containsOnly("a");
    there.heal();
    afterSomePolls(() -> assertThat(reader.keys()).isEmpty());
  }

  @Test
  void recordOfTheDocumentedFormatIsRead() {
    var reader = node(there);
    ByteBuffer record = ByteBuffer.allocate(56);
    record
        .put(new byte[] {'E', 'S', 1, 'R'})
        .putLong(7)
        .putLong(8)
        .put((byte) 1)
        .putLong(2)
        .putLong(9);
    record
        .putInt(5)
        .put("longs".getBytes(StandardCharsets.UTF_8))
        .putInt(2)
        .put(new byte[] {'s', 'a'});
    CRC32C crc = new CRC32C();
    crc.update(record.array(), 0, 52);
    log("prices").append(record.putInt((int) crc.getValue()).flip()).join();
    soon(() -> assertThat(reader.segments("a")).map(Segment::range).containsExactly(range(0, 1)));
  }
}
