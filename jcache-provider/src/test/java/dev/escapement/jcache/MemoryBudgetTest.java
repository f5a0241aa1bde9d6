package dev.escapement.jcache;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.testing.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
  private static final int TOTAL = 2 << 20;

  /** The budget holds about 2,000 of these. */
  private static final byte[] VALUE = new byte[900];

  private final ManualClock time = new ManualClock();
  private final Random random = new Random(1);

  @AutoClose private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();

  @AutoClose
  private final EscapementCacheManager manager =
      EscapementCacheManager.builder().overrides(Map.of("escapement.memory", "2MB")).build();

  private EscapementCache<Integer, byte[]> create(String name) {
    return create(name, options -> {});
  }

  private EscapementCache<Integer, byte[]> create(
      String name, Consumer<EscapementConfiguration<Integer, byte[]>> change) {
    EscapementConfiguration<Integer, byte[]> options =
        new EscapementConfiguration<Integer, byte[]>().setClock(clock).setStoreByValue(false);
    change.accept(options);
    manager.createCache(name, options);
    return manager.getOrCreateCache(name);
  }

  private static double share(EscapementCache<?, ?> cache) {
    return (double) cache.hitRateCurve().bound() / TOTAL;
  }

  private void read(EscapementCache<Integer, byte[]> cache, int keys, int loadMicros) {
    if (keys > 0) {
      cache.get(
          random.nextInt(keys),
          key -> {
            time.advance(Duration.ofNanos(1000L * loadMicros));
            return VALUE;
          });
    }
  }

  /** Returns once the condition holds, since a busy machine may hold up evictions and so moves. */
  private static void runUntil(Runnable step, Runnable assertion) {
    for (int round = 1; ; round++) {
      IntStream.range(0, 2000).forEach(count -> step.run());
      try {
        assertion.run();
        return;
      } catch (AssertionError notYet) {
        if (round == 200) {
          throw notYet;
        }
      }
    }
  }

  @Test
  void memoryGoesWhereItGivesHitsAndFollowsASwap() {
    EscapementCache<Integer, byte[]> first = create("first");
    EscapementCache<Integer, byte[]> second = create("second");
    assertThat(List.of(share(first), share(second))).containsOnly(0.5);
    for (var pair : List.of(List.of(first, second), List.of(second, first))) {
      runUntil(
          () -> {
            read(pair.get(0), 1700, 100);
            read(pair.get(1), Integer.MAX_VALUE, 100);
          },
          () -> assertThat(share(pair.get(0))).isGreaterThan(0.8));
      assertThat(share(pair.get(1))).as("no cache starves").isGreaterThan(0.062);
      assertThat(share(first) + share(second)).isBetween(0.99, 1.0);
    }
  }

  @Test
  void memoryGoesWhereLoadsAreSlow() {
    EscapementCache<Integer, byte[]> fast = create("fast");
    EscapementCache<Integer, byte[]> slow = create("slow");
    runUntil(
        () -> {
          read(fast, 3000, 100);
          read(fast, 3000, 100);
          read(slow, 3000, 1000);
        },
        () -> assertThat(share(slow)).isGreaterThan(0.85));
  }

  @Test
  void idleCacheGivesUpItsEntriesInSmallSteps() {
    EscapementCache<Integer, byte[]> idle = create("idle");
    EscapementCache<Integer, byte[]> busy = create("busy");
    IntStream.range(0, 1000).forEach(key -> idle.put(key, VALUE));
    runUntil(
        () -> {
          double before = share(idle);
          read(busy, 4000, 100);
          assertThat(before - share(idle)).isLessThan(0.04);
        },
        () -> assertThat(idle.size()).isBetween(100L, 150L));
  }

  @Test
  void lateCacheTakesLittleOfWhatIsInUseAndAClosedOneLeavesItsShare() {
    EscapementCache<Integer, byte[]> early = create("early");
    IntStream.range(0, 3000).forEach(key -> early.put(key, VALUE));
    EscapementCache<Integer, byte[]> late = create("late");
    assertThat(share(late)).isBetween(0.06, 0.07);
    late.close();
    assertThat(share(early)).isEqualTo(1);
  }

  @Test
  void cacheOfLargeValuesGetsRoomForSome() {
    EscapementCache<Integer, byte[]> busy = create("busy");
    IntStream.range(0, 3000).forEach(key -> busy.put(key, VALUE));
    EscapementCache<Integer, byte[]> large = create("large");
    byte[] value = new byte[TOTAL / 8];
    runUntil(
        () -> {
          read(busy, 4000, 100);
          if (random.nextInt(500) == 0) {
            large.get(0, key -> value);
          }
        },
        () -> assertThat(large.containsKey(0)).isTrue());
  }

  @Test
  void blockedListenerStopsTheMovesAndNoCaller() {
    CompletableFuture<Void> released = new CompletableFuture<>();
    EscapementCache<Integer, byte[]> idle =
        create("idle", to -> to.setRemovalListener((key, value, cause) -> released.join()));
    EscapementCache<Integer, byte[]> busy = create("busy");
    try {
      IntStream.range(0, 900).forEach(key -> idle.put(key, VALUE));
      IntStream.range(0, 15_000).forEach(step -> read(busy, 4000, 100));
      assertThat((idle.size() + busy.size()) * VALUE.length).isLessThan(TOTAL);
    } finally {
      released.complete(null);
    }
    runUntil(() -> read(busy, 4000, 100), () -> assertThat(idle.size()).isLessThan(150));
  }

  @Test
  void boundedCachesAndTimestampsStayOutside() {
    EscapementCache<Integer, byte[]> member = create("member");
    EscapementCache<Integer, byte[]> own = create("own", to -> to.setMaximumSize(4000));
    EscapementCache<Integer, byte[]> timestamps = create("app.default-update-timestamps-region");
    for (var cache : List.of(member, own, timestamps)) {
      IntStream.range(0, 5000).forEach(key -> cache.put(key, VALUE));
    }
    assertThat(share(member)).isEqualTo(1);
    assertThat(member.size()).isBetween(1800L, 2100L);
    assertThat(own.size()).isEqualTo(4000);
    assertThat(timestamps.size()).isEqualTo(5000);
    assertThatThrownBy(() -> member.resize(10))
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("gets its size from the manager's memory");
  }

  /** Returns how many sizes one share takes while that many caches join and leave. */
  private int changesOfFirstShare(int count) {
    EscapementCache<Integer, byte[]> first = create("first");
    List<EscapementCache<Integer, byte[]>> others = new ArrayList<>();
    Set<Double> shares = new HashSet<>();
    for (int number = 0; number < count; number++) {
      others.add(create("other" + number));
      shares.add(share(first));
    }
    assertThat(others).allMatch(cache -> share(cache) * count > 0.8);
    assertThat(others.stream().mapToDouble(cache -> share(cache)).sum() + share(first))
        .isBetween(0.85, 1.0);
    for (EscapementCache<Integer, byte[]> other : others) {
      other.close();
      shares.add(share(first));
    }
    assertThat(share(first)).isEqualTo(1);
    first.close();
    return shares.size();
  }

  @Test
  void tenTimesTheCachesChangeEachShareFarLessThanTenTimesAsOften() {
    assertThat(changesOfFirstShare(400)).isLessThan(3 * changesOfFirstShare(40));
  }

  @Test
  void budgetHoldsWhileThreadsWriteAndCachesComeAndGo() {
    List<EscapementCache<Integer, byte[]>> lasting =
        IntStream.range(0, 5).mapToObj(number -> create("lasting" + number)).toList();
    Threads.race(
        4,
        thread -> {
          Random own = new Random(thread);
          for (int round = 0; round < 4; round++) {
            try (EscapementCache<Integer, byte[]> passing = create("passing" + thread)) {
              for (int step = 0; step < 1000; step++) {
                int number = own.nextInt(lasting.size());
                lasting.get(number).get(own.nextInt(300 << number), key -> VALUE);
                passing.put(step, VALUE);
              }
            }
          }
        });
    assertThat(lasting.stream().mapToLong(cache -> cache.hitRateCurve().bound()).sum())
        .isBetween(TOTAL - 100L, (long) TOTAL);
    eventually(
        () -> assertThat(lasting.stream().mapToLong(EscapementCache::size).sum()).isLessThan(2100));
  }
}
