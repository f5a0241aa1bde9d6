package dev.escapement.internal.eviction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.Eviction;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.IntUnaryOperator;
import java.util.function.ToIntFunction;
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
  private int weighings;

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
  void evictsNothingWhenEmpty() {
    assertThat(EvictionPolicy.create(kind, 10, false).evict()).isNull();
  }

  @Test
  void hitOnAnEntryThatIsNotHeldDoesNotTakeItIn() {
    EvictionPolicy policy = EvictionPolicy.create(kind, 10, false);
    Item removed = new Item(1);
    policy.add(removed);
    policy.remove(removed);
    policy.onHit(removed);
    policy.onHit(new Item(2));
    assertThat(policy.evict()).isNull();
  }

  /** A policy weighs each entry that it moves, so the weighings count its work. */
  @Test
  void noEvictionDoesMuchWorkAfterEveryEntryWasRead() {
    int size = 20_000;
    EvictionPolicy policy = EvictionPolicy.create(kind, size, false);
    Item[] items = new Item[size * 2];
    int held = 0;
    int mostWork = 0;
    for (int step = 0; step < items.length * 4; step++) {
      if (step % 5000 == 0) {
        for (Item item : items) {
          if (item != null) {
            policy.onHit(item);
          }
        }
      }
      int key = step % items.length;
      if (items[key] == null) {
        items[key] =
            new Item(key) {
              @Override
              public int weight() {
                weighings++;
                return 1;
              }
            };
        weighings = 0;
        policy.add(items[key]);
        if (++held > size) {
          items[((Item) policy.evict()).key] = null;
          held--;
        }
        mostWork = Math.max(mostWork, weighings);
      }
    }
    assertThat(mostWork).isBetween(1, 60);
  }

  @Test
  void keepsNoReferenceToEntriesThatLeft() {
    Model model = new Model(100, false, key -> key);
    model.run(random -> 1);
    List.copyOf(model.held.keySet()).forEach(key -> model.policy.remove(model.held.remove(key)));
    await()
        .until(
            () -> {
              System.gc();
              return model.everAdded.stream().allMatch(item -> item.refersTo(null));
            });
    assertThat(model.policy.evict()).isNull();
  }

  @Test
  void hitsFromAnotherThreadLeaveTheStructureWhole() {
    EvictionPolicy policy = EvictionPolicy.create(kind, 300, false);
    AtomicReferenceArray<Item> items = new AtomicReferenceArray<>(1000);
    AtomicBoolean done = new AtomicBoolean();
    CompletableFuture<Void> reader =
        CompletableFuture.runAsync(
            () -> {
              for (int key = 0; !done.get(); key = (key + 7) % items.length()) {
                Item item = items.get(key);
                if (item != null) {
                  policy.onHit(item);
                }
              }
            },
            task -> new Thread(task).start());
    try {
      Random random = new Random(1);
      boolean[] isHeld = new boolean[items.length()];
      int held = 0;
      for (int step = 0; step < 200_000; step++) {
        Item item = new Item(random.nextInt(items.length()));
        Item old = items.getAndSet(item.key, item);
        assertThat(old != null && old.isTracked()).isEqualTo(isHeld[item.key]);
        if (isHeld[item.key]) {
          policy.replace(old, item);
          continue;
        }
        policy.add(item);
        isHeld[item.key] = true;
        if (++held > 300) {
          isHeld[((Item) policy.evict()).key] = false;
          held--;
        }
      }
    } finally {
      done.set(true);
    }
    reader.join();
    List<Tracked> visited = new ArrayList<>();
    policy.audit(visited::add);
    assertThat(visited).hasSize(300).doesNotHaveDuplicates();
  }

  /** Drives a policy as the engine does, beside a map in order of use. */
  private final class Model {
    final EvictionPolicy policy;
    final Map<Integer, Item> held = new LinkedHashMap<>(16, 0.75f, true);
    final List<WeakReference<Item>> everAdded = new ArrayList<>();
    private final long bound;
    private final IntUnaryOperator hash;
    private long weight;

    Model(long bound, boolean weighted, IntUnaryOperator hash) {
      this.policy = EvictionPolicy.create(kind, bound, weighted);
      this.bound = bound;
      this.hash = hash;
    }

    void run(ToIntFunction<Random> weights) {
      Random random = new Random(bound);
      for (int step = 0; step < 20_000; step++) {
        int key = random.nextInt(1 + random.nextInt(1000));
        Item item = held.get(key);
        int action = random.nextInt(10);
        if (item == null || action == 0) {
          put(new Item(key, hash.applyAsInt(key), weights.applyAsInt(random)));
        } else if (action == 1) {
          policy.remove(item);
          forget(item);
        } else {
          policy.onHit(item);
        }
        if (step % 200 == 0) {
          List<Tracked> visited = new ArrayList<>();
          policy.audit(visited::add);
          assertThat(visited).hasSize(held.size()).allMatch(held::containsValue);
        }
      }
    }

    private void put(Item item) {
      everAdded.add(new WeakReference<>(item));
      Item old = held.get(item.key);
      if (old == null) {
        policy.add(item);
      } else {
        policy.replace(old, item);
        forget(old);
      }
      held.put(item.key, item);
      weight += item.weight();
      while (weight > bound) {
        Item victim = (Item) policy.evict();
        checkChoice(victim, item);
        forget(victim);
      }
    }

    private void checkChoice(Item victim, Item newest) {
      Item leastRecent =
          held.values().stream()
              .filter(item -> item != newest && item.weight() > 0)
              .findFirst()
              .orElse(null);
      if (victim == newest) {
        assertThat(held).hasSize(1);
      } else if (leastRecent != null) {
        assertThat(victim.weight()).isPositive();
        if (kind == Eviction.LRU) {
          assertThat(victim).isSameAs(leastRecent);
        }
      }
    }

    private void forget(Item item) {
      assertThat(held.remove(item.key)).isSameAs(item);
      assertThat(item.isTracked()).isFalse();
      weight -= item.weight();
    }
  }
}
