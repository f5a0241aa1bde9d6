package dev.escapement.internal.eviction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.Eviction;
import dev.escapement.RemovalCause;
import dev.escapement.internal.engine.Audit;
import dev.escapement.testing.Threads;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntUnaryOperator;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The contract of every policy. */
@ParameterizedClass
@EnumSource(Eviction.class)
class EvictionPolicyTest {
  private final Eviction kind;

  EvictionPolicyTest(Eviction kind) {
    this.kind = kind;
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 1, 2, 7, 300, Long.MAX_VALUE})
  void agreesWithAModelWhenBoundedByCount(long bound) {
    new Model(bound, false, key -> key).run(random -> 1);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 1, 50, 3000, Long.MAX_VALUE - 1})
  void agreesWithAModelWhenBoundedByWeight(long bound) {
    new Model(bound, true, key -> key)
        .run(random -> random.nextInt(500) == 0 ? 2000 : random.nextInt(4) * random.nextInt(9));
  }

  @Test
  void agreesWithAModelAtTheLargestWeights() {
    new Model(100L * Integer.MAX_VALUE, true, key -> key)
        .run(random -> Integer.MAX_VALUE >> random.nextInt(3));
  }

  @Test
  void agreesWithAModelWhenAllHashesCollide() {
    new Model(200, false, key -> 42).run(random -> 1);
  }

  @Test
  void weightlessEntriesStayHoweverManyTheyAre() {
    Replay cache = new Replay(kind, 10, true);
    IntStream.range(0, 5000).forEach(key -> cache.put(-key - 1, 0));
    IntStream.range(0, 500).forEach(key -> cache.put(key, 1));
    cache.engine.setMaximumWeight(0);
    cache.engine.shrinkToBound();
    assertThat(cache.engine.size()).isEqualTo(5000);
  }

  @Test
  void keepsNoReferenceToEntriesThatLeft() {
    Model model = new Model(100, false, key -> key);
    model.run(random -> 1);
    model.held.keySet().forEach(model.cache.engine.updates()::remove);
    model.held.clear();
    await()
        .until(
            () -> {
              System.gc();
              return model.everAdded.stream().allMatch(key -> key.refersTo(null));
            });
    assertThat(model.cache.engine.size()).isZero();
  }

  @Test
  void hitsAndResizingFromOtherThreadsLeaveTheStructureWhole() {
    Replay cache = new Replay(kind, 3000, true);
    Threads.race(
        4,
        thread -> {
          Random random = new Random(thread);
          for (int step = 0; step < 50_000; step++) {
            cache.use(random.nextInt(5000), random.nextInt(4));
            if (thread == 0 && step % 500 == 0) {
              cache.engine.setMaximumWeight(random.nextInt(6000));
              cache.engine.shrinkToBound();
            }
          }
        });
    Audit.check(cache.engine);
  }

  /** Drives an engine beside a map of the weights, in order of use. */
  private final class Model {
    final Replay cache;
    final Map<HashedKey, Integer> held = new LinkedHashMap<>(16, 0.75f, true);
    final List<WeakReference<HashedKey>> everAdded = new ArrayList<>();
    private final List<HashedKey> victims = new ArrayList<>();
    private final long bound;
    private final IntUnaryOperator hash;

    Model(long bound, boolean weighted, IntUnaryOperator hash) {
      this.cache = new Replay(kind, bound, weighted);
      this.bound = bound;
      this.hash = hash;
      cache.engine.setListener(
          change -> {
            if (change.cause() == RemovalCause.EVICTED) {
              victims.add((HashedKey) change.key());
            }
          });
    }

    void run(ToIntFunction<Random> weights) {
      Random random = new Random(bound);
      for (int step = 0; step < 8000; step++) {
        int id = random.nextInt(1 + random.nextInt(1000));
        HashedKey key = new HashedKey(id, hash.applyAsInt(id));
        boolean present = held.get(key) != null;
        int action = random.nextInt(10);
        if (!present || action == 0) {
          put(key, weights.applyAsInt(random));
        } else if (action == 1) {
          cache.engine.updates().remove(key);
          held.remove(key);
        } else {
          assertThat(cache.engine.get(key, null)).isEqualTo(key);
        }
        assertThat(cache.engine.size()).isEqualTo(held.size());
      }
      Audit.check(cache.engine);
    }

    private long weight() {
      return held.values().stream().mapToLong(weight -> weight).sum();
    }

    private void put(HashedKey key, int weight) {
      everAdded.add(new WeakReference<>(key));
      cache.put(key, weight);
      held.put(key, weight);
      for (HashedKey victim : victims) {
        assertThat(weight()).as("the weight before an eviction").isGreaterThan(bound);
        assertThat(victim.equals(key)).as("the new entry is the victim").isEqualTo(weight > bound);
        if (kind == Eviction.LRU && weight <= bound) {
          assertThat(victim)
              .isEqualTo(
                  held.entrySet().stream()
                      .filter(entry -> entry.getValue() > 0)
                      .findFirst()
                      .orElseThrow()
                      .getKey());
        }
        assertThat(held.remove(victim)).isPositive();
      }
      victims.clear();
      assertThat(weight()).isLessThanOrEqualTo(bound);
    }
  }
}
