package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.testing.Threads;
import java.time.Duration;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.StreamSupport;
import javax.cache.Cache;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.TouchedExpiryPolicy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BoundTest {
  @RegisterExtension final Caches caches = new Caches();

  @ParameterizedTest
  @EnumSource(Eviction.class)
  void boundHoldsUnderConcurrentWritersAndCountsAddUp(Eviction eviction) {
    EscapementCache<Integer, Integer> cache =
        caches.create(
            options ->
                options.setMaximumSize(100).setEviction(eviction).setStatisticsEnabled(true));
    Threads.race(
        4,
        thread -> {
          for (int step = 0; step < 20_000; step++) {
            cache.put(step * 4 + thread, step);
            cache.get(step * 4 - 40);
          }
        });
    assertThat(cache.size()).isEqualTo(100);
    assertThat(cache.statistics().evictions()).isEqualTo(80_000 - 100);
  }

  /** With a window of one entry, each put moves the other thread's entry as it is being removed. */
  @ParameterizedTest
  @EnumSource(Eviction.class)
  void entriesThatAreRemovedWhileThePolicyMovesThemLeaveTheirRoom(Eviction eviction) {
    EscapementCache<Integer, Integer> cache =
        caches.create(options -> options.setMaximumSize(100).setEviction(eviction));
    Threads.race(
        2,
        thread -> {
          for (int step = 0; step < 1_000_000; step++) {
            cache.put(thread, step);
            cache.remove(thread);
          }
        });
    IntStream.range(2, 102).forEach(key -> cache.put(key, key));
    assertThat(cache.size()).isEqualTo(100);
  }

  @Test
  void weightIsBoundedAndAnOversizedValueLeavesNoOldOne() {
    EscapementCache<Integer, Integer> cache =
        caches.create(options -> options.setMaximumWeight(100).setWeigher((key, value) -> value));
    Random random = new Random(1);
    for (int step = 0; step < 2000; step++) {
      int key = random.nextInt(50);
      cache.put(key, random.nextInt(40));
      assertThat(cache.containsKey(key)).isTrue();
      assertThat(
              StreamSupport.stream(cache.spliterator(), false)
                  .mapToInt(Cache.Entry::getValue)
                  .sum())
          .isLessThanOrEqualTo(100);
    }
    cache.put(1, 1);
    assertThatIllegalArgumentException().isThrownBy(() -> cache.put(1, -1));
    assertThat(cache.get(1)).isEqualTo(1);
    cache.put(1, 101);
    assertThat(cache.get(1)).isNull();
  }

  @Test
  void scanLeavesTheHotEntries() {
    Cache<Integer, Integer> cache = caches.create(options -> options.setMaximumSize(1000));
    IntStream.range(0, 500).forEach(key -> cache.put(key, key));
    IntStream.range(0, 5000).forEach(step -> cache.get(step % 500));
    IntStream.range(1000, 5000).forEach(key -> cache.put(key, key));
    assertThat(IntStream.range(0, 500).filter(cache::containsKey).count()).isGreaterThan(450);
  }

  private record Colliding(int id, LongAdder comparisons) implements Comparable<Colliding> {
    @Override
    public int hashCode() {
      return 7;
    }

    @Override
    public boolean equals(Object other) {
      comparisons.increment();
      return other instanceof Colliding that && id == that.id;
    }

    @Override
    public int compareTo(Colliding other) {
      comparisons.increment();
      return Integer.compare(id, other.id);
    }
  }

  @Test
  void collidingKeysCostLogarithmicTime() {
    Cache<Colliding, Integer> cache =
        caches.create(options -> options.setStoreByValue(false).setMaximumSize(10_000));
    LongAdder comparisons = new LongAdder();
    for (int id = 0; id < 20_000; id++) {
      cache.put(new Colliding(id, comparisons), id);
      assertThat(cache.get(new Colliding(id, comparisons))).isEqualTo(id);
    }
    assertThat(comparisons.sum() / 20_000).isLessThan(400);
  }

  @ParameterizedTest
  @EnumSource(Eviction.class)
  void hundredThousandKeysWithOneHashCodeAreEvictedProcessedAndExpired(Eviction eviction) {
    EscapementCache<Colliding, Integer> cache =
        caches.create(
            options ->
                options.setStoreByValue(false).setMaximumSize(100_000).setEviction(eviction));
    LongAdder comparisons = new LongAdder();
    for (int id = 0; id < 110_000; id++) {
      Colliding key = new Colliding(id, comparisons);
      cache.put(key, id);
      if (id % 10 == 0) {
        assertThat(cache.<Integer>invoke(key, (entry, arguments) -> entry.getValue()))
            .isEqualTo(id);
      }
    }
    assertThat(cache.size()).isEqualTo(100_000);
    cache.setExpireAfterWrite(Duration.ofSeconds(1));
    caches.time.advance(Duration.ofSeconds(1));
    assertThat(cache.size()).isZero();
    assertThat(comparisons.sum() / 110_000).isLessThan(600);
  }

  @Test
  void deadEntriesGoBeforeLivingOnes() {
    EscapementCache<Integer, Integer> cache =
        caches.create(options -> options.setMaximumSize(1000).setStatisticsEnabled(true));
    for (int key = 0; key < 1000; key++) {
      cache.put(key, key, EntryOptions.expiringAfter(Duration.ofSeconds(key % 2 == 0 ? 1 : 100)));
    }
    caches.time.advance(Duration.ofSeconds(2));
    IntStream.range(1000, 1500).forEach(key -> cache.put(key, key));
    assertThat(cache.size()).isEqualTo(1000);
    assertThat(cache.statistics().evictions()).isZero();
  }

  @Test
  void readersAndIteratorsMissNothingWhileTheTableGrowsAndShrinks() {
    Cache<Integer, Integer> cache = caches.create();
    IntStream.range(0, 200).forEach(key -> cache.put(-key - 1, key));
    AtomicBoolean done = new AtomicBoolean();
    Threads.race(
        3,
        thread -> {
          if (thread == 0) {
            for (int round = 0; round < 10; round++) {
              IntStream.range(0, 20_000).forEach(key -> cache.put(key, key));
              IntStream.range(0, 20_000).forEach(cache::remove);
            }
            done.set(true);
          }
          do {
            assertThat(
                    thread == 1
                        ? IntStream.range(-200, 0).filter(cache::containsKey).count()
                        : StreamSupport.stream(cache.spliterator(), false)
                            .filter(entry -> entry.getKey() < 0)
                            .count())
                .isEqualTo(200);
          } while (!done.get());
        });
  }

  @Test
  void lifetimeOfTheMostDaysSaturates() {
    caches.time.advance(Duration.ofDays(1));
    EscapementCache<String, Integer> cache =
        caches.create(
            options ->
                options.setExpiryPolicyFactory(
                    TouchedExpiryPolicy.factoryOf(
                        new javax.cache.expiry.Duration(TimeUnit.DAYS, Long.MAX_VALUE))));
    cache.put("a", 1);
    cache.put("b", 2, EntryOptions.expiringAfter(Duration.ofSeconds(Long.MAX_VALUE)));
    assertThat(cache.get("a")).isEqualTo(1);
    caches.time.advance(Duration.ofDays(50_000));
    assertThat(cache.getAll(Set.of("a", "b"))).hasSize(2);
  }

  @Test
  void readsDoNotCarryAnEntryPastItsLifetimeAfterWrite() {
    Cache<String, Integer> cache =
        caches.create(
            options ->
                options
                    .setExpireAfterAccess(Duration.ofSeconds(4))
                    .setExpireAfterWrite(Duration.ofSeconds(10)));
    cache.putAll(Map.of("read", 1, "idle", 2));
    for (int second = 1; second <= 10; second++) {
      caches.time.advance(Duration.ofSeconds(1));
      assertThat(cache.get("read") != null).isEqualTo(second < 10);
      assertThat(cache.containsKey("idle")).isEqualTo(second < 4);
    }
  }

  @Test
  void conflictingOptionsAreRefusedAndLeaveNoCache() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> caches.create(options -> options.setMaximumWeight(1)))
        .withMessageContaining("needs a weigher");
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                caches.create(
                    options ->
                        options
                            .setExpireAfterWrite(Duration.ZERO)
                            .setExpiryPolicyFactory(
                                CreatedExpiryPolicy.factoryOf(
                                    javax.cache.expiry.Duration.ONE_DAY))))
        .withMessageContaining("exclude an expiry policy");
    assertThat(caches.provider.getCacheManager().getCacheNames()).isEmpty();
  }
}
