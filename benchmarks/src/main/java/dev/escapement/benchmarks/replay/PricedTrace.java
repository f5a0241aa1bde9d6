package dev.escapement.benchmarks.replay;

import com.github.benmanes.caffeine.cache.Caffeine;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import java.time.Duration;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.TreeSet;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;

/** A trace with the time that a load would take at each step, and a weight for each key. */
final class PricedTrace {
  /** What a replay comes to. First loads are left out of the time, since no cache can save them. */
  record Outcome(double hitRate, double reloadSeconds) {}

  private final int[] keys;
  private final long[] nanos;
  private final int[] weights;
  private final double meanWeight;

  PricedTrace(Trace trace, long[] nanos, int[] weights) {
    this.keys = trace.keys;
    this.nanos = nanos;
    this.weights = weights;
    meanWeight = Arrays.stream(weights).average().orElseThrow();
  }

  /** Returns the bound that holds that many keys of the mean weight. */
  private long bound(int size) {
    return Math.round(size * meanWeight);
  }

  private Outcome replay(IntPredicate hitsAtStep) {
    BitSet loaded = new BitSet();
    long hits = 0;
    double reloadNanos = 0;
    for (int step = 0; step < keys.length; step++) {
      if (hitsAtStep.test(step)) {
        hits++;
      } else if (loaded.get(keys[step])) {
        reloadNanos += (double) nanos[step];
      }
      loaded.set(keys[step]);
    }
    return new Outcome(100.0 * hits / keys.length, reloadNanos / 1e9);
  }

  /**
   * Replays through Escapement, whose loads move a manual clock.
   *
   * @param puts whether a miss is followed by a put, in place of a call with a loader
   * @param timed false to leave the clock alone, so that the cache sees no costs
   */
  Outcome escapement(int size, boolean puts, boolean timed) {
    ManualClock time = new ManualClock();
    try (QuantizedClock clock = QuantizedClock.builder().reference(time).build()) {
      Escapement<Object, Object> builder = Escapement.newBuilder().clock(clock);
      Cache<Integer, Integer> cache =
          meanWeight == 1
              ? builder.maximumSize(size).build()
              : builder
                  .maximumWeight(bound(size))
                  .weigher((Integer key, Integer loadedAt) -> weights[key])
                  .build();
      IntUnaryOperator load =
          step -> {
            time.advanceWithoutTick(Duration.ofNanos(timed ? nanos[step] : 0));
            return step;
          };
      return replay(
          step -> {
            if (!puts) {
              return cache.get(keys[step], key -> load.applyAsInt(step)) != step;
            }
            boolean hit = cache.getIfPresent(keys[step]) != null;
            if (!hit) {
              cache.put(keys[step], load.applyAsInt(step));
            }
            return hit;
          });
    }
  }

  Outcome caffeine(int size) {
    Caffeine<Object, Object> builder = Caffeine.newBuilder().executor(Runnable::run);
    com.github.benmanes.caffeine.cache.Cache<Integer, Integer> cache =
        meanWeight == 1
            ? builder.maximumSize(size).build()
            : builder
                .maximumWeight(bound(size))
                .weigher((Integer key, Integer loadedAt) -> weights[key])
                .build();
    return replay(step -> cache.get(keys[step], key -> step) != step);
  }

  Outcome greedyDual(int size) {
    return replay(new GreedyDual(bound(size)));
  }

  /**
   * GreedyDual with size and frequency. An entry's priority is {@code floor + uses * cost /
   * weight}. The lowest is evicted, the least recently used first, and the floor rises to it.
   */
  private final class GreedyDual implements IntPredicate {
    private final double[] priority = new double[weights.length];
    private final int[] uses = new int[weights.length];
    private final int[] usedAt = new int[weights.length];
    private final long[] cost = new long[weights.length];
    private final TreeSet<Integer> held =
        new TreeSet<>(
            Comparator.<Integer>comparingDouble(key -> priority[key])
                .thenComparingInt(key -> usedAt[key]));
    private double floor;
    private long room;

    GreedyDual(long bound) {
      room = bound;
    }

    @Override
    public boolean test(int step) {
      int key = keys[step];
      boolean hit = uses[key] > 0;
      if (hit) {
        held.remove(key);
      } else {
        cost[key] = nanos[step];
        room -= weights[key];
        while (room < 0 && !held.isEmpty()) {
          evictLowest();
        }
      }
      uses[key]++;
      usedAt[key] = step;
      priority[key] = floor + (double) uses[key] * cost[key] / weights[key];
      held.add(key);
      if (room < 0) {
        evictLowest(); // It weighs more than the bound.
      }
      return hit;
    }

    private void evictLowest() {
      int victim = held.first();
      held.remove(victim);
      floor = priority[victim];
      uses[victim] = 0;
      room += weights[victim];
    }
  }
}
