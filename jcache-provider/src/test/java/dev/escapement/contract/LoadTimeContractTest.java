package dev.escapement.contract;

import static java.time.Duration.ofMillis;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.testing.MemoryTier;
import dev.escapement.testing.WatchedStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every front sees how long loads take, for eviction and for its statistics. */
@ParameterizedClass
@EnumSource
class LoadTimeContractTest {
  private static final EntryOptions NONE = EntryOptions.defaults();
  private static final long BOUND = 40;
  private static final List<String> KEYS =
      IntStream.range(0, 100).mapToObj(key -> "k" + key).toList();

  enum Way {
    LOADER,
    FUTURE,
    MISS_AND_PUT
  }

  @Parameter Front front;

  private final ManualClock time = new ManualClock();
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final List<AnyCache> opened = new ArrayList<>();
  private int dearLoads;

  private AnyCache open(Consumer<Setup> options) {
    Setup setup = new Setup();
    setup.clock = clock;
    setup.executor = Runnable::run;
    options.accept(setup);
    opened.add(front.open(setup));
    return opened.get(opened.size() - 1);
  }

  private AnyCache bounded() {
    return open(setup -> setup.maximumSize = BOUND);
  }

  @AfterEach
  void close() {
    opened.forEach(AnyCache::close);
    clock.close();
  }

  /** Every fifth key takes 100 times as long as the others. */
  private String load(String key) {
    boolean dear = key.endsWith("0") || key.endsWith("5");
    dearLoads += dear ? 1 : 0;
    return after(ofMillis(dear ? 100 : 1), key);
  }

  private <T> T after(Duration taken, T value) {
    time.advanceWithoutTick(taken);
    return value;
  }

  private void read(AnyCache cache, Way way, String key) {
    switch (way) {
      case LOADER -> cache.get(key, NONE, () -> load(key));
      case FUTURE -> cache.getAsync(key, NONE, () -> completedFuture(load(key))).join();
      case MISS_AND_PUT -> {
        if (cache.find(key) == null) {
          cache.put(key, load(key), NONE);
        }
      }
    }
  }

  /** A policy that is blind to costs loads about 12 of the 20 dear keys in each round. */
  private void assertDearKeysStay(Runnable round) {
    for (int rounds = 0; rounds < 6; rounds++) {
      dearLoads = 0;
      round.run();
    }
    assertThat(dearLoads).isZero();
  }

  @ParameterizedTest
  @EnumSource
  void dearKeysOfALoopStay(Way way) {
    AnyCache cache = bounded();
    assertDearKeysStay(() -> KEYS.forEach(key -> read(cache, way, key)));
  }

  @Test
  void keyOfABulkLoadCostsItsShare() {
    AnyCache cache = bounded();
    assertDearKeysStay(
        () -> {
          for (int first = 0; first < 100; first += 10) {
            String single = "single" + first;
            cache.get(single, NONE, () -> after(ofMillis(5), "load " + dearLoads++));
            cache.getAll(
                KEYS.subList(first, first + 10),
                NONE,
                keys ->
                    after(
                        ofMillis(keys.size()),
                        keys.stream().collect(toMap(key -> key, key -> key))));
          }
        });
  }

  @ParameterizedTest
  @EnumSource(names = {"LOADER", "MISS_AND_PUT"})
  void copyCostsItsFetch(Way way) {
    MemoryTier tier = new MemoryTier(true, MemoryTier.LOG_CAPACITY, time);
    AnyCache writer = open(setup -> setup.tier = tier);
    KEYS.forEach(key -> writer.put(key, key, NONE));
    Thread reader = Thread.currentThread();
    AtomicReference<String> unfetched = new AtomicReference<>();
    Consumer<String> slowFetch =
        kind -> {
          String key = Thread.currentThread() == reader ? unfetched.getAndSet(null) : null;
          if (key != null) {
            load(key);
          }
        };
    AnyCache cache =
        open(
            setup -> {
              setup.maximumSize = BOUND;
              setup.tier = WatchedStore.watching(tier, slowFetch);
            });
    Consumer<String> fetch =
        key -> {
          unfetched.set(key);
          read(cache, way, key);
        };
    KEYS.forEach(fetch);
    assertThat(dearLoads).isEqualTo(20);
    assertDearKeysStay(() -> KEYS.forEach(fetch));
    assertThat(cache.counts().get(2)).as("loads").isZero();
  }

  @ParameterizedTest
  @EnumSource
  void savedTimeFollowsTheKeysThatAreHit(Way way) {
    AnyCache cache = bounded();
    KEYS.subList(0, 10).forEach(key -> read(cache, way, key));
    assertThat(cache.loadNanosSaved()).isZero();
    for (int round = 0; round < 10_000; round++) {
      read(cache, way, "k0");
      read(cache, way, "k1");
    }
    assertThat(cache.loadNanosSaved() / 1e9).isCloseTo(10_000 * 0.101, withinPercentage(20));
  }

  @Test
  void withoutABoundAHitSavesTheMeanTimeOfAKey() {
    AnyCache cache = open(setup -> setup.maximumSize = Long.MAX_VALUE);
    cache.getAll(
        KEYS,
        NONE,
        keys -> after(ofMillis(300), keys.stream().collect(toMap(key -> key, key -> key))));
    cache.find("k1");
    cache.find("k2");
    assertThat(cache.loadNanosSaved()).isEqualTo(ofMillis(6).toNanos());
  }
}
