package dev.escapement.events;

import static dev.escapement.events.CompletenessTest.assertIncomplete;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.ManualClock;
import dev.escapement.jcache.EscapementCacheManager;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EventCacheInAManagerTest {
  private static final Instant NOON = OnManualClock.NOON;

  private final ManualClock time = new ManualClock(NOON);

  private EscapementCacheManager managerWith(String... namesAndValues) {
    Map<String, String> options = new HashMap<>();
    for (int i = 0; i < namesAndValues.length; i += 2) {
      options.put("escapement." + namesAndValues[i], namesAndValues[i + 1]);
    }
    return EscapementCacheManager.builder().clock(time).overrides(options).build();
  }

  private static Sale large(int hoursAgo) {
    return new Sale(NOON.minusSeconds(3_600L * hoursAgo), 1, 1, hoursAgo, 100_000);
  }

  @Test
  void takesWhatCodeLeavesUnsetFromTheManagerAndIsInItsReport(@TempDir Path directory) {
    try (EscapementCacheManager manager =
        managerWith(
            "defaults.expire-after-write", "1s",
            "caches.sales.window-length", "10m",
            "caches.sales.past-windows", "6",
            "caches.sales.maximum-memory", "150KB",
            "caches.sales.journal-directory", directory.toString())) {
      try (EventCache<Sale> sales = Sale.cache().manager(manager, "sales").build()) {
        assertThat(sales.add(large(2))).isEqualTo(AddResult.TOO_OLD);
        assertThat(sales.add(large(1))).isEqualTo(AddResult.ADDED);
        assertThat(sales.add(large(0))).isEqualTo(AddResult.ADDED);

        assertThat(sales.scan().list()).containsExactly(large(0));
        assertThat(manager.getCacheNames()).isEmpty();
        assertThatThrownBy(() -> manager.inspector().lookUp("sales", "1"))
            .hasMessage("Cache sales does not keep its data by key");
        assertThat(manager.report())
            .containsOnlyOnce("<h2>sales</h2>")
            .contains("150 KB", "lack of room</td><td>1<");
      }
      assertThat(manager.report()).doesNotContain("sales");

      try (EventCache<Sale> sales =
          Sale.cache().maximumBytes(1 << 20).manager(manager, "sales").build()) {
        assertThat(sales.scan().count()).isEqualTo(2);
        time.advance(Duration.ofMinutes(10));
        assertThat(sales.scan().count()).isOne();
      }
    }
  }

  @Test
  void sharesTheBudgetAndGivesUpItsOldestWindowsForAnotherCache() {
    try (EscapementCacheManager manager = managerWith("memory", "1MB");
        EventCache<Sale> sales = Sale.cache().manager(manager, "sales").build()) {
      sales.declareFilledFrom(Instant.MIN);
      for (int hoursAgo = 8; hoursAgo >= 0; hoursAgo--) {
        sales.add(large(hoursAgo));
      }
      assertThat(sales.scan().count()).isEqualTo(9);

      try (EventCache<Sale> other = Sale.cache().manager(manager, "other").build()) {
        await().until(() -> sales.statistics().bytes() <= 1 << 19);
        assertThat(sales.scan().from(large(4).at()).complete().count()).isEqualTo(5);
        assertIncomplete(sales.scan().from(large(5).at()), "lack of room");
        assertThat(other.add(large(0))).isEqualTo(AddResult.ADDED);
        assertThat(manager.report()).contains("divided among 2");
      }
    }
  }

  @Test
  void wrongOptionInTheFileLeavesNothingBehind() {
    try (EscapementCacheManager manager =
        managerWith("memory", "1MB", "caches.sales.window-length", "4000d")) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> Sale.cache().manager(manager, "sales").build())
          .withMessageContaining("3,650 days");
      assertThat(manager.report()).doesNotContain("sales");
    }
  }

  @Test
  void restoresIntoTheRoomThatOtherCachesLeaveUnused(@TempDir Path directory) {
    for (int start = 0; start < 2; start++) {
      try (EscapementCacheManager manager =
          managerWith("memory", "4MB", "caches.sales.journal-directory", directory.toString())) {
        for (int other = 0; other < 4; other++) {
          manager.getOrCreateCache("other" + other).put(1, 1);
        }
        try (EventCache<Sale> sales = Sale.cache().manager(manager, "sales").build()) {
          assertThat(sales.scan().count()).isEqualTo(start * 2_000L);
          for (int id = 0; id < (start == 0 ? 2_000 : 100); id++) {
            Instant at = start == 0 ? NOON.minusSeconds(30L * (2_000 - id)) : NOON;
            sales.add(new Sale(at, 1, 1, id, 1_000));
          }
          assertThat(sales.scan().count()).isEqualTo(2_000 + start * 100L);
          assertThat(sales.statistics().bytes()).isBetween(2_000_000L, 4L << 20);
        }
        assertThat(manager.getCacheNames()).allMatch(name -> manager.getCache(name).containsKey(1));
      }
    }
  }
}
