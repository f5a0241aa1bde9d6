package dev.escapement.internal.eviction;

import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.escapement.Eviction;
import dev.escapement.internal.engine.EngineSettings;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;

/** The adaptive policy with load times, beside itself without them. */
@SuppressWarnings("UnnecessaryLambda") // The spreads of cost are values that tests pass around.
class LoadCostTest {
  private static final int SIZE = 300;
  private static final IntToDoubleFunction UNTIMED = key -> 0;
  private static final IntToDoubleFunction TIERS =
      key -> key % 20 == 7 ? 100 : key % 20 < 3 ? 10 : 1;

  private final Workloads workloads = new Workloads();
  private final int[] popular = workloads.zipf(10 * SIZE, 0.8, 100 * SIZE);
  private final Random random = new Random(3);

  /** A cache whose misses are followed by a wait and a put. */
  private static final class Timed {
    final Replay replay;
    final IntUnaryOperator weights;

    Timed() {
      replay = new Replay(Eviction.ADAPTIVE, SIZE, false);
      weights = key -> 1;
    }

    Timed(long bound, IntUnaryOperator weights) {
      replay = new Replay(Eviction.ADAPTIVE, bound, true);
      this.weights = weights;
    }

    /** Returns the keys that were missed. */
    int[] run(IntToDoubleFunction millis, int... keys) {
      return Arrays.stream(keys).filter(key -> misses(key, millis)).toArray();
    }

    private boolean misses(int key, IntToDoubleFunction millis) {
      if (replay.engine.get(key, null) != null) {
        return false;
      }
      replay.time.advanceWithoutTick(Duration.ofNanos((long) (1e6 * millis.applyAsDouble(key))));
      replay.put(key, weights.applyAsInt(key));
      return true;
    }

    boolean holds(int key) {
      return replay.engine.peek(key) != null;
    }
  }

  private static double timeOf(int[] missed) {
    return Arrays.stream(missed).mapToDouble(TIERS).sum()
        - Arrays.stream(missed).distinct().mapToDouble(TIERS).sum();
  }

  private void assertHalvesTheTimeOfReloads(int[] keys, IntToDoubleFunction millis) {
    assertThat(timeOf(new Timed().run(millis, keys)))
        .isLessThan(timeOf(new Timed().run(UNTIMED, keys)) / 2);
  }

  @Test
  void halvesTheTimeOfReloadsOnEachKindOfWorkload() {
    assertHalvesTheTimeOfReloads(popular, TIERS);
    assertHalvesTheTimeOfReloads(workloads.loop(3 * SIZE, 100 * SIZE), TIERS);
    assertHalvesTheTimeOfReloads(workloads.news(SIZE, 100 * SIZE), TIERS);
  }

  @Test
  void seesCostsThroughNoise() {
    assertHalvesTheTimeOfReloads(
        popular, key -> TIERS.applyAsDouble(key) * Math.exp(random.nextGaussian() / 2));
  }

  @Test
  void equalCostsChangeNoChoice() {
    assertThat(new Timed().run(key -> 5, popular)).isEqualTo(new Timed().run(UNTIMED, popular));
    assertThat(new Timed(9L * SIZE, key -> 9).run(key -> 5, popular))
        .isEqualTo(new Timed(9L * SIZE, key -> 9).run(UNTIMED, popular));
  }

  @Test
  void slowLoadsThatDoNotRepeatCostNoHits() {
    int untimed = new Timed().run(UNTIMED, popular).length;
    int[] loads = {0};
    assertThat(new Timed().run(key -> random.nextInt(100) == 0 ? 100 : 1, popular).length)
        .as("pauses")
        .isCloseTo(untimed, within(popular.length / 300));
    assertThat(new Timed().run(key -> loads[0]++ < SIZE ? 100 : 1, popular).length)
        .as("a cold start")
        .isCloseTo(untimed, within(popular.length / 300));
    assertThat(new Timed().run(key -> Math.exp(random.nextGaussian()), popular).length)
        .as("noise")
        .isCloseTo(untimed, within(popular.length / 300));
  }

  @Test
  void scanWhoseCostsVaryLeavesTheHotKeys() {
    IntToDoubleFunction varied = key -> Math.exp(1.5 * random.nextGaussian());
    int[] hot = workloads.loop(SIZE / 2, SIZE / 2);
    Timed cache = new Timed();
    cache.run(varied, hot);
    cache.run(varied, workloads.scan(50 * SIZE));
    assertThat(cache.run(varied, hot)).hasSizeLessThan(hot.length / 5);
  }

  @Test
  void slowLoadPinsNoEntryAmongCostsThatAreBelieved() {
    Timed cache = new Timed();
    cache.run(TIERS, popular);
    cache.run(key -> 30_000, -1);
    cache.run(TIERS, Arrays.copyOf(popular, 4 * SIZE));
    assertThat(cache.holds(-1)).isTrue();
    cache.run(TIERS, popular);
    assertThat(cache.holds(-1)).isFalse();
  }

  @Test
  void costRisesByStepsAndFallsAtOnce() {
    int cheap = LoadCost.ofNanos(1e6);
    int dear = LoadCost.ofNanos(1e9);
    assertThat(
            LoadCost.toNanos(PackedUsage.cost(CostModel.afterLoad(0, dear, cheap / LoadCost.BAND))))
        .isBetween(2e6, 5e6);
    assertThat(PackedUsage.cost(CostModel.afterLoad(0, cheap, dear / LoadCost.BAND)))
        .isEqualTo(cheap);
  }

  @Test
  void followsCostsThatTurnRound() {
    Timed cache = new Timed();
    cache.run(key -> TIERS.applyAsDouble(key + 10), popular);
    cache.run(TIERS, popular);
    assertThat(timeOf(cache.run(TIERS, popular)))
        .isLessThan(timeOf(new Timed().run(UNTIMED, popular)) / 2);
  }

  @Test
  void lightEntriesStayWhenLoadsTakeEquallyLong() {
    IntUnaryOperator weights = key -> 1 << (key % 7);
    assertThat((double) new Timed(20L * SIZE, weights).run(key -> 5, popular).length)
        .isLessThan(0.85 * new Timed(20L * SIZE, weights).run(UNTIMED, popular).length);
  }

  @Test
  void missesAreHardlyTimedUntilLoadsTakeTime() {
    Timed cache = new Timed();
    for (int key = 0; key < 5000; key++) {
      cache.replay.engine.get(~key, null);
    }
    int before = cache.replay.clockReads;
    for (int key = 0; key < 6400; key++) {
      cache.replay.engine.get(~key, null);
    }
    assertThat(cache.replay.clockReads - before).isCloseTo(100, withinPercentage(30));
    assertThat(timeOf(cache.run(TIERS, popular)))
        .isLessThan(timeOf(new Timed().run(UNTIMED, popular)) / 2);
  }

  @Test
  void missesAreNotTimedWithoutAPolicyThatCares() {
    for (Replay replay :
        List.of(
            new Replay(Eviction.LRU, SIZE, false),
            new Replay(Eviction.ADAPTIVE, EngineSettings.UNBOUNDED, false))) {
      int before = replay.clockReads;
      replay.engine.get(1, null);
      assertThat(replay.clockReads).isEqualTo(before);
    }
  }

  @Test
  void putLongAfterAMissIsNoLoad() {
    Replay replay = new Replay(Eviction.ADAPTIVE, SIZE, false);
    replay.engine.counters().setEnabled(true);
    for (int key : new int[] {0, 1}) {
      replay.engine.get(key, null);
      replay.time.advance(key == 0 ? ofMillis(8) : Duration.ofMinutes(2));
      replay.put(key, 1);
    }
    for (int hit = 0; hit < 10; hit++) {
      replay.engine.counters().hit();
      replay.engine.sampleHit(hit % 2);
    }
    assertThat(replay.engine.statistics().loadTimeSaved()).isBetween(ofMillis(70), ofMillis(90));
  }
}
