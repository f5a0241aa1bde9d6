package dev.escapement.internal.eviction;

import dev.escapement.Eviction;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EngineSettings;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Write;
import java.time.Instant;
import java.util.Arrays;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;

/** An engine that adds every key that it misses. */
final class Replay {
  final Engine engine;
  final ManualClock time = new ManualClock();
  int clockReads;

  Replay(Eviction kind, long bound, boolean weighted) {
    // A closed clock needs no thread.
    QuantizedClock clock = QuantizedClock.builder().reference(new CountingClock()).build();
    clock.close();
    engine =
        new Engine(
            new EngineSettings(
                clock, bound, weighted, kind, Expiry.eternal(), key -> key, Runnable::run, null));
  }

  private final class CountingClock implements ReferenceClock {
    @Override
    public long now() {
      clockReads++;
      return time.now();
    }

    @Override
    public long unitsPerSecond() {
      return time.unitsPerSecond();
    }

    @Override
    public Instant toInstant(long offset) {
      return time.toInstant(offset);
    }

    @Override
    public long toOffset(Instant instant) {
      return time.toOffset(instant);
    }
  }

  void put(Object key, int weight) {
    engine
        .updates()
        .put(
            key,
            new Write(key, Set.of(), weight, Write.CACHE_RULES, QuantizedClock.NEVER, null, 0));
  }

  /** Returns whether it was a hit. */
  boolean use(Object key, int weight) {
    boolean hit = engine.get(key, null) != null;
    if (!hit) {
      put(key, weight);
    }
    return hit;
  }

  double run(int[] keys) {
    return run(keys, key -> use(key, 1));
  }

  double runWeighted(int[] keys, IntUnaryOperator weights) {
    return run(keys, key -> use(key, weights.applyAsInt(key)));
  }

  /** Returns the hit rate in percent. */
  static double run(int[] keys, IntPredicate hit) {
    return 100.0 * Arrays.stream(keys).filter(hit).count() / keys.length;
  }
}
