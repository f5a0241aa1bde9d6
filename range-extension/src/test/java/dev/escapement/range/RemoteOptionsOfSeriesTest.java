package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.range.series.SeriesCache;
import dev.escapement.testing.Logged;
import dev.escapement.testing.MemoryTier;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The keys of a {@code remote} section work for a series cache, or are named. */
class RemoteOptionsOfSeriesTest extends OnTrades {
  record Reading(long at, Object detail) {}

  record Origin(String name) {}

  private final MemoryTier tier = new MemoryTier(true);

  private SeriesCache.Builder<String, Long, Reading> node(
      MemoryTier own, Map<String, String> remote) {
    Map<String, String> options = new HashMap<>();
    options.put("escapement.templates[0].match", "readings");
    remote.forEach((key, value) -> options.put("escapement.templates[0].remote." + key, value));
    return SeriesCache.<String, Long, Reading>builder(Domains.longs(), Reading.class, Reading::at)
        .manager(manager(options), "readings")
        .remoteTier(own, "readings");
  }

  private static Object detailIn(SeriesCache<String, Long, Reading> cache, String node) {
    return cache
        .get("A", 0L, 1L, (key, from, until) -> List.of(new Reading(0, new Origin(node))))
        .get(0)
        .detail();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itemsAreSharedIfTheirClassesAreAllowed(boolean allowed) {
    Map<String, String> remote =
        Map.of("allowed-classes", allowed ? Origin.class.getName() : "com.example.*");
    detailIn(closing(node(tier.node(), remote).build()), "first");

    assertThat(detailIn(closing(node(tier.node(), remote).build()), "second"))
        .isEqualTo(new Origin(allowed ? "first" : "second"));
  }

  @Test
  void buildingWaitsForTheTier() throws Exception {
    String allowed = Origin.class.getName();
    detailIn(closing(node(tier.node(), Map.of("allowed-classes", allowed)).build()), "first");
    MemoryTier own = tier.node();
    own.cut();
    var builder =
        node(
            own,
            Map.of("allowed-classes", allowed, "connect-wait", "1h", "max-staleness", "100ms"));
    Future<Object> detail = onItsOwnThread(() -> detailIn(closing(builder.build()), "second"));
    soon(() -> assertThat(own.calls()).isGreaterThan(8));
    assertThat(detail).isNotDone();
    own.heal();

    assertThat(detail.get()).isEqualTo(new Origin("first"));
  }

  @Test
  void boundsOfLocalCopiesAreNamedAsWithoutEffect() {
    try (Logged logged = new Logged()) {
      closing(node(tier.node(), Map.of("timeout", "1m")).build());
      assertThat(logged.warnings).isEmpty();
      closing(node(tier.node(), Map.of("local-size", "9", "local-expiry", "1m")).build());

      assertThat(logged.warnings)
          .containsExactly(
              "Cache readings: localSize has no effect on a range cache; set maxItems",
              "Cache readings: localExpiry has no effect on a range cache; set expireAfterWrite");
    }
  }
}
