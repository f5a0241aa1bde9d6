package dev.escapement.internal.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.internal.options.Option;
import dev.escapement.internal.sizing.CacheSummary;
import dev.escapement.internal.sizing.Evictable;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import java.util.HashSet;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MembershipTest {
  private static final long BUDGET = 1 << 20;

  /** A cache of nothing but a count of bytes. */
  private static final class Heap implements Member, Evictable {
    final Membership place;
    final AtomicLong used = new AtomicLong();
    final Set<String> removed = new HashSet<>();
    final boolean reloadable;
    volatile long maximum;

    Heap(EscapementCacheManager manager, boolean reloadable) {
      this.reloadable = reloadable;
      place = new Membership(manager, "trades");
      place.bound(this, OptionalLong.empty());
      place.join(this);
    }

    void write(long bytes) {
      used.updateAndGet(before -> Math.min(maximum, before + bytes));
      place.onWrite(bytes);
    }

    @Override
    public String name() {
      return place.name;
    }

    @Override
    public CacheSummary summary() {
      return place.summary(1, used.get(), null);
    }

    @Override
    public void removeTags(Set<String> tags) {
      removed.addAll(tags);
    }

    @Override
    public long weight() {
      return used.get();
    }

    @Override
    public long approximateSize() {
      return 1;
    }

    @Override
    public void setMaximumWeight(long bytes) {
      maximum = bytes;
    }

    @Override
    public void shrinkToBound() {
      used.updateAndGet(before -> Math.min(maximum, before));
    }

    @Override
    public boolean isReloadable() {
      return reloadable;
    }
  }

  private static EscapementCacheManager managerWith(String option, String value) {
    return EscapementCacheManager.builder().overrides(Map.of(option, value)).build();
  }

  @Test
  void memberTakesOverItsDeclarationAndIsReachedUntilItCloses() {
    try (EscapementCacheManager manager =
        managerWith("escapement.caches.trades.maximum-memory", "2MB")) {
      Heap trades = new Heap(manager, true);

      assertThat(trades.place.options.<Long>get(Option.MAXIMUM_MEMORY)).isEqualTo(2 << 20);
      assertThat(trades.maximum).isEqualTo(2 << 20);
      assertThat(manager.getCacheNames()).isEmpty();
      assertThat(manager.report())
          .containsOnlyOnce("<h2>trades</h2>")
          .doesNotContain("hitRateCurve");
      manager.removeTag("early");
      trades.place.close();
      manager.removeTag("late");

      assertThat(trades.removed).containsExactly("early");
      assertThat(manager.report()).doesNotContain("trades");
    }
  }

  @Test
  void cacheOfThatNameThatIsInUseStaysOpen() {
    try (EscapementCacheManager manager =
        managerWith("escapement.caches.trades.maximum-size", "5")) {
      EscapementCache<Integer, Integer> used = manager.getOrCreateCache("trades");
      new Heap(manager, true).place.close();

      assertThat(used.isClosed()).isFalse();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void memberWithoutACurveGrowsToAnEqualShareBesideAGreedyCache(boolean reloadable) {
    try (EscapementCacheManager manager = managerWith("escapement.memory", "1MB")) {
      EscapementCache<Integer, String> greedy = manager.getOrCreateCache("greedy");
      Random random = new Random(1);
      Runnable read = () -> greedy.get(random.nextInt(2_000), key -> "x".repeat(1_000));
      for (int i = 0; i < 2_000; i++) {
        read.run();
      }
      Heap trades = new Heap(manager, reloadable);
      assertThat(trades.maximum).isGreaterThanOrEqualTo(reloadable ? BUDGET / 16 : BUDGET / 2);

      for (int i = 0; i < 4_000; i++) {
        read.run();
        trades.write(1_000);
      }
      await()
          .until(
              () -> {
                trades.write(BUDGET / 32);
                read.run();
                return trades.used.get() > 0.45 * BUDGET;
              });

      assertThat(trades.maximum + greedy.hitRateCurve().bound()).isLessThanOrEqualTo(BUDGET);
      trades.place.close();
      assertThat(greedy.hitRateCurve().bound()).isGreaterThan(BUDGET - 10);
    }
  }
}
