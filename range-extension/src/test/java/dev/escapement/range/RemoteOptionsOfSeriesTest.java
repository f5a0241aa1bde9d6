package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.core.CacheGroup;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.testing.Logged;
import dev.escapement.testing.MemoryTier;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import javax.cache.CacheManager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The keys of a {@code remote} section work for a series cache, or are named. */
class RemoteOptionsOfSeriesTest extends OnTrades {
  record Reading(long at, Object detail) {}

  record Origin(String name) {}

  private final MemoryTier tier = new MemoryTier(true);

  private CacheManager managerWith(Map<String, String> remote) {
    Map<String, String> options = new HashMap<>();
    options.put("escapement.templates[0].match", "readings");
    remote.forEach((key, value) -> options.put("escapement.templates[0].remote." + key, value));
    return manager(options);
  }

  private SeriesCache<String, Long, Reading> node(MemoryTier own, CacheManager manager) {
    return closing(
        SeriesCache.<String, Long, Reading>builder(Domains.longs(), Reading.class, Reading::at)
            .manager(manager, "readings")
            .remoteTier(own, "readings")
            .build());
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
    detailIn(node(tier.node(), managerWith(remote)), "first");

    assertThat(detailIn(node(tier.node(), managerWith(remote)), "second"))
        .isEqualTo(new Origin(allowed ? "first" : "second"));
  }

  @Test
  void buildingWaitsForTheTier() throws Exception {
    MemoryTier own = tier.node();
    own.cut();
    var manager = managerWith(Map.of("connect-wait", "1h"));
    Future<Boolean> startsWithTier =
        onItsOwnThread(
            () -> {
              node(own, manager);
              return manager.unwrap(CacheGroup.class).members().get(0).isTierAvailable();
            });
    soon(() -> assertThat(own.calls()).isGreaterThan(5));
    assertThat(startsWithTier).isNotDone();
    own.heal();

    assertThat(startsWithTier.get()).isTrue();
  }

  @Test
  void boundsOfLocalCopiesAreNamedAsWithoutEffect() {
    try (Logged logged = new Logged()) {
      node(tier.node(), managerWith(Map.of("timeout", "1m")));
      assertThat(logged.warnings).isEmpty();
      node(tier.node(), managerWith(Map.of("local-size", "9", "local-expiry", "1m")));

      assertThat(logged.warnings)
          .containsExactly(
              "Cache readings: localSize has no effect on a range cache; set maxItems",
              "Cache readings: localExpiry has no effect on a range cache; set expireAfterWrite");
    }
  }

  @Test
  void optionsWithoutEffectAreNamedOnlyInTheCachesOwnSection() {
    try (Logged logged = new Logged()) {
      node(tier.node(), manager(Map.of("escapement.defaults.expire-after-access", "1m")));
      assertThat(logged.warnings).isEmpty();
      node(
          tier.node(),
          manager(
              Map.of(
                  "escapement.caches.readings.expire-after-access",
                  "1m",
                  "escapement.caches.readings.expire-after-write",
                  "1h")));

      assertThat(logged.warnings)
          .containsExactly("Cache readings: expireAfterAccess has no effect on a range cache");
    }
  }
}
