package dev.escapement.internal.eviction;

import static dev.escapement.internal.eviction.Workloads.interleave;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.escapement.Eviction;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.KeyUpdater.Kind;
import dev.escapement.internal.engine.Write;
import dev.escapement.testing.Threads;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The adaptive policy on each kind of workload, beside LRU or the best possible rate. */
@ParameterizedClass
@ValueSource(ints = {200, 4000})
class HitRateTest {
  private final Workloads workloads = new Workloads();
  private final int size;
  private final Replay adaptive;
  private final Replay lru;

  HitRateTest(int size) {
    this.size = size;
    this.adaptive = new Replay(Eviction.ADAPTIVE, size, false);
    this.lru = new Replay(Eviction.LRU, size, false);
  }

  @Test
  void beatsLruOnAFixedPopularity() {
    int[] keys = workloads.zipf(30 * size, 0.9, 60 * size);
    assertThat(adaptive.run(keys)).isGreaterThan(lru.run(keys) + 6);
  }

  @Test
  void holdsAFixedPartOfALoop() {
    assertThat(adaptive.run(workloads.loop(2 * size, 60 * size))).isGreaterThan(47);
  }

  @Test
  void holdsNearlyAllOfALoopThatIsJustTooLarge() {
    assertThat(adaptive.run(workloads.loop(size * 21 / 20, 100 * size))).isGreaterThan(92);
  }

  @Test
  void loopLongerThanTheHistoryStillDisplacesIdleEntries() {
    adaptive.run(workloads.zipf(5 * size, 0.8, 10 * size));
    assertThat(adaptive.run(workloads.loop(6 * size, 180 * size))).isGreaterThan(8);
  }

  @Test
  void longScanLeavesTheHotKeys() {
    int[] hot = workloads.loop(size / 2, size / 2);
    adaptive.run(hot);
    adaptive.run(hot);
    adaptive.run(workloads.scan(50 * size));
    assertThat(adaptive.run(hot)).isGreaterThan(80);
  }

  @Test
  void scanInBulkWritesLeavesTheHotKeys() {
    int[] hot = workloads.loop(size / 2, size / 2);
    adaptive.run(hot);
    adaptive.run(hot);
    List<Integer> scan = Arrays.stream(workloads.scan(50 * size)).boxed().toList();
    for (int first = 0; first < scan.size(); first += size / 10) {
      adaptive
          .engine
          .updates()
          .updateAll(
              scan.subList(first, first + size / 10),
              cells -> cells.forEach(cell -> cell.set(Write.of("scanned"))));
    }
    assertThat(adaptive.run(hot)).isGreaterThan(80);
  }

  @Test
  void writesThatReserveTheirKeyGetTheHitRateOfPlainPuts() {
    int[] keys = workloads.zipf(30 * size, 0.9, 60 * size);
    Engine engine = new Replay(Eviction.ADAPTIVE, size, false).engine;
    double rate =
        Replay.run(
            keys,
            key ->
                engine.get(key, null) != null
                    || !engine.updates().update(key, Kind.ONCE, cell -> cell.set(Write.of(key))));
    assertThat(rate).isEqualTo(adaptive.run(keys));
  }

  @Test
  void beatsLruWhenScansInterruptAFixedPopularity() {
    int[] keys =
        interleave(workloads.zipf(20 * size, 0.9, 30 * size), workloads.scan(30 * size), 2 * size);
    assertThat(adaptive.run(keys)).isGreaterThan(lru.run(keys) + 4);
  }

  @Test
  void nearlyMatchesLruOnBursts() {
    int[] keys = workloads.bursts(size / 4, 100 * size);
    assertThat(adaptive.run(keys)).isGreaterThan(lru.run(keys) - 3);
  }

  @Test
  void nearlyMatchesLruWhenOnlyRecencyCounts() {
    int[] keys = workloads.news(size / 3, 100 * size);
    assertThat(adaptive.run(keys)).isGreaterThan(lru.run(keys) - 3);
  }

  @Test
  void followsAShiftOfThePopularKeys() {
    for (int phase = 0; phase < 3; phase++) {
      int[] keys = workloads.zipf(20 * size, 0.9, 50 * size);
      assertThat(adaptive.run(keys)).isGreaterThan(lru.run(keys) + 2);
    }
  }

  @Test
  void turnsFromRecencyToALoopAndBack() {
    adaptive.run(workloads.news(size / 3, 30 * size));
    assertThat(adaptive.run(workloads.loop(size * 5 / 4, 100 * size))).isGreaterThan(68);
    assertThat(adaptive.run(workloads.bursts(size / 4, 100 * size))).isGreaterThan(45);
  }

  @Test
  void followsAShiftAfterAVeryLongScan() {
    adaptive.run(workloads.zipf(size, 0, 20 * size));
    adaptive.run(workloads.scan(120 * size));
    assertThat(adaptive.run(workloads.loop(size * 3 / 4, 30 * size))).isGreaterThan(85);
  }

  @Test
  void unitOfWeightChangesLittle() {
    int[] keys = workloads.zipf(30 * size, 0.9, 60 * size);
    long bound = size * 1_000_000L;
    Replay heavy = new Replay(Eviction.ADAPTIVE, bound, true);
    assertThat(heavy.runWeighted(keys, key -> 1_000_000))
        .isCloseTo(adaptive.run(keys), within(1.0));
  }

  @Test
  void beatsLruWhenWeightsDiffer() {
    int[] keys = workloads.zipf(30 * size, 0.9, 60 * size);
    IntUnaryOperator weights = key -> 1 << (key % 6);
    long bound = size * 10L;
    assertThat(new Replay(Eviction.ADAPTIVE, bound, true).runWeighted(keys, weights))
        .isGreaterThan(new Replay(Eviction.LRU, bound, true).runWeighted(keys, weights) + 5);
  }

  @Test
  void scanOfCollidingKeysLeavesTheHotKeys() {
    int[] hot = workloads.zipf(size / 2, 0, 30 * size);
    int[] scan = workloads.scan(30 * size);
    double rate =
        Replay.run(
            interleave(hot, scan, 1),
            key -> adaptive.use(new HashedKey(key, key >= scan[0] ? -1 : key), 1));
    assertThat(rate).isGreaterThan(47);
  }

  @Test
  void hotKeyThatExpiredIsAdmittedAgainAtOnce() {
    int[] keys = workloads.zipf(30 * size, 0.9, 30 * size);
    adaptive.run(keys);
    int[] hottest = Arrays.stream(keys).filter(key -> key < 10).distinct().toArray();
    Arrays.stream(hottest).forEach(adaptive.engine.updates()::remove);
    adaptive.run(workloads.scan(size / 10));
    adaptive.run(hottest);
    adaptive.run(workloads.scan(size));
    assertThat(adaptive.run(hottest)).isGreaterThan(80);
  }

  @Test
  void threadsThatShareALoadGetTheHitRateOfOne() {
    int[] keys = workloads.zipf(30 * size, 0.9, 60 * size);
    Replay shared = new Replay(Eviction.ADAPTIVE, size, false);
    AtomicInteger next = new AtomicInteger();
    LongAdder hits = new LongAdder();
    Threads.race(
        4,
        thread -> {
          for (int step = next.getAndIncrement();
              step < keys.length;
              step = next.getAndIncrement()) {
            hits.add(shared.use(keys[step], 1) ? 1 : 0);
          }
        });
    assertThat(100.0 * hits.sum() / keys.length).isCloseTo(adaptive.run(keys), within(2.0));
  }
}
