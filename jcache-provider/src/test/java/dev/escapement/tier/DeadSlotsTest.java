package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.testing.MemoryTier;
import java.time.Duration;
import java.time.Instant;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Entries without a lifetime leave the store once they are dead, whatever becomes of the nodes. */
class DeadSlotsTest extends TierNodes {
  private final ManualClock time = new ManualClock(Instant.now());
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();

  DeadSlotsTest(boolean atomic) {
    super(atomic);
    open.push(clock);
  }

  private EscapementCache<String, String> filledNode(MemoryTier tier) {
    EscapementCache<String, String> cache = cache(manager(), name, PATIENT.withTier(tier), clock);
    IntStream.range(0, 3)
        .forEach(key -> cache.put("k" + key, "v", EntryOptions.defaults().withTags("t")));
    return cache;
  }

  private long entries() {
    return slots().keySet().stream().filter(slot -> slot.startsWith("k:")).count();
  }

  @Test
  void theyGoAMinuteAfterAClear() {
    EscapementCache<String, String> cache = filledNode(faulty);
    cache.clear();
    cache.put("alive", "v");
    time.advance(Duration.ofMinutes(1));
    eventually(() -> assertThat(entries()).isOne());
    assertThat(node().get("alive")).isEqualTo("v");
  }

  @ParameterizedTest
  @ValueSource(strings = {"clear", "cache's tag", "manager's tag"})
  void theyGoAsTheirNodeCloses(String removal) {
    EscapementCache<String, String> cache = filledNode(faulty);
    switch (removal) {
      case "clear" -> cache.clear();
      case "cache's tag" -> cache.removeTag("t");
      default -> ((EscapementCacheManager) cache.getCacheManager()).removeTag("t");
    }
    cache.put("alive", "v");
    cache.getCacheManager().close();
    assertThat(entries()).isOne();
  }

  @Test
  void theyGoAfterTheNextStartIfTheirNodeHasDied() {
    EscapementCache<String, String> cache = filledNode(faulty);
    time.advance(Duration.ofMinutes(1));
    eventually(() -> assertThat(slots()).containsKey("p:"));
    cache.clear();
    faulty.cut();
    cache.close();

    cache(manager(), name, PATIENT.withTier(tiers.get(0)), clock);
    time.advance(Duration.ofMinutes(1));
    eventually(() -> assertThat(entries()).isZero());
  }

  @Test
  void theyGoWithinADayIfANodeWithoutTheCacheHasKilledThem() {
    filledNode(faulty);
    time.advance(Duration.ofMinutes(1));
    eventually(() -> assertThat(slots()).containsKey("p:"));
    EscapementCacheManager stranger = manager();
    cache(stranger, "other", PATIENT.withTier(tiers.get(0)));
    stranger.removeTag("t");
    eventually(
        () -> {
          time.advance(Duration.ofHours(12));
          assertThat(entries()).isZero();
        });
  }
}
