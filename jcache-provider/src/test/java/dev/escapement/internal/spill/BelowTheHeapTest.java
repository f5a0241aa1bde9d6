package dev.escapement.internal.spill;

import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.race;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.escapement.EntryOptions;
import dev.escapement.RemovalCause;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import dev.escapement.cache.Expiry;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.testing.Logged;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What a cache does once its entries have left the heap. */
class BelowTheHeapTest {
  private final ManualClock time = new ManualClock();
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final List<Cache<?, ?>> opened = new ArrayList<>();

  record Order(long id, List<String> lines) {}

  private Escapement<Object, Object> builder(long heap, long kilobytes) {
    return Escapement.newBuilder().maximumSize(heap).offHeap(kilobytes << 10).clock(clock);
  }

  private <K, V> Cache<K, V> open(Escapement<? super K, ? super V> builder) {
    Cache<K, V> cache = builder.build();
    opened.add(cache);
    return cache;
  }

  @AfterEach
  void close() {
    opened.forEach(Cache::close);
    clock.close();
  }

  @Test
  void anEntryComesBackToTheHeapOnlyWhenItIsReadAgain() {
    Cache<Long, Order> cache = open(builder(10, 1024));
    LongStream.range(0, 1000).forEach(id -> cache.put(id, new Order(id, List.of("line"))));
    Order first = cache.getIfPresent(500L);
    Order second = cache.getIfPresent(500L);
    assertThat(second).isEqualTo(new Order(500, List.of("line"))).isNotSameAs(first);
    assertThat(cache.getIfPresent(500L)).isSameAs(second);
    assertThat(cache.estimatedSize()).isEqualTo(1000);
  }

  @Test
  void aFullLevelEvictsOldEntriesThatAreNotReadAndSaysSo() {
    Map<Long, String> heard = new ConcurrentHashMap<>();
    Cache<Long, String> cache =
        open(
            builder(0, 256)
                .recordStats()
                .removalListener(
                    (Long key, String value, RemovalCause cause) -> heard.put(key, cause + value)));
    String value = "x".repeat(100);
    for (long key = 0; key < 10_000; key++) {
      cache.put(key, value);
      assertThat(cache.getIfPresent(0L)).isEqualTo(value);
    }
    assertThat(cache.estimatedSize()).isBetween(1900L, 2100L).isEqualTo(10_000 - heard.size());
    assertThat(cache.stats().evictionCount()).isEqualTo(heard.size());
    assertThat(heard).containsEntry(1L, "EVICTED" + value).doesNotContainKeys(0L, 9000L);
  }

  @Test
  void overwritingOneKeyEvictsNoOther() {
    Cache<Long, String> cache = open(builder(0, 256));
    LongStream.range(0, 1000).forEach(key -> cache.put(key, "x".repeat(100)));
    IntStream.range(0, 20_000).forEach(round -> cache.put(0L, "y".repeat(100)));
    assertThat(cache.estimatedSize()).isEqualTo(1000);
  }

  @Test
  void listenersHearOfDeathsInAnIdleCacheAndOfAClear() {
    List<String> heard = new CopyOnWriteArrayList<>();
    Cache<String, String> cache =
        open(builder(0, 64).removalListener((key, value, cause) -> heard.add(value + " " + cause)));
    cache.put("a", "short", EntryOptions.expiringAfter(ofMinutes(1)));
    cache.put("b", "tagged", EntryOptions.defaults().withTags("t"));
    cache.put("c", "plain");
    cache.removeTag("t");
    eventually(() -> assertThat(heard).containsExactly("tagged TAG_REMOVED"));
    time.advance(ofMinutes(1));
    eventually(() -> assertThat(heard).contains("short EXPIRED"));
    cache.invalidateAll();
    assertThat(heard).hasSize(3).endsWith("plain REMOVED");
  }

  @Test
  void aTagsNextLifeRevivesNothing() {
    Cache<String, String> cache = open(builder(0, 64));
    EntryOptions tagged = EntryOptions.defaults().withTags("t");
    cache.put("old", "1", tagged);
    cache.removeTag("t");
    cache.put("new", "2", tagged);
    IntStream.range(0, 5000).forEach(round -> cache.put("filler", "moves the others"));
    assertThat(cache.asMap()).containsOnlyKeys("new", "filler");
    assertThat(cache.metadata("new").orElseThrow().tags()).containsExactly("t");
  }

  @Test
  void aReadThatShortensALifetimeHoldsOnEitherLevel() {
    Expiry<Object, Object> readOnce =
        new Expiry<>() {
          @Override
          public long expireAfterCreate(Object key, Object value, long now) {
            return Long.MAX_VALUE;
          }

          @Override
          public long expireAfterUpdate(Object key, Object value, long now, long left) {
            return left;
          }

          @Override
          public long expireAfterRead(Object key, Object value, long now, long left) {
            return Math.min(left, ofSeconds(1).toNanos());
          }
        };
    Cache<Integer, String> cache = open(builder(5, 64).expireAfter(readOnce));
    IntStream.range(0, 100).forEach(key -> cache.put(key, "v"));
    IntStream.range(1, 100).forEach(key -> cache.getIfPresent(100 - key));
    time.advance(ofSeconds(1));
    assertThat(cache.asMap()).containsOnlyKeys(0);
  }

  @Test
  void newLifetimesReachTheEntriesBelow() {
    try (EscapementCacheManager manager = EscapementCacheManager.builder().build()) {
      manager.createCache(
          "c",
          new EscapementConfiguration<>().setMaximumSize(2).setOffHeap(1 << 20).setClock(clock));
      EscapementCache<Integer, String> cache = manager.getOrCreateCache("c");
      IntStream.range(0, 100).forEach(key -> cache.put(key, "v"));
      cache.setExpireAfterWrite(ofMinutes(1));
      time.advance(ofSeconds(59));
      assertThat(cache).hasSize(100);
      time.advance(ofSeconds(1));
      assertThat(cache).isEmpty();
    }
  }

  @Test
  void aJCacheGivesEachCallerItsOwnCopy() {
    try (EscapementCacheManager manager = EscapementCacheManager.builder().build()) {
      javax.cache.Cache<String, byte[]> cache =
          manager.createCache(
              "c",
              new EscapementConfiguration<String, byte[]>().setMaximumSize(1).setOffHeap(1 << 20));
      IntStream.range(0, 50).forEach(key -> cache.put("k" + key, new byte[] {1}));
      for (int read = 0; read < 4; read++) {
        byte[] value = cache.get("k20");
        assertThat(value).containsExactly(1);
        value[0] = 2;
      }
    }
  }

  @Test
  void whatCannotBeSerializedStaysOnTheHeapAndHidesNoOlderValue() {
    try (Logged logged = new Logged()) {
      Cache<Object, Object> cache = open(builder(3, 64));
      for (Object value : List.of(Thread.currentThread(), "x".repeat(10_000))) {
        cache.put("k", "old");
        cache.put("k", value);
        assertThat(cache.asMap()).containsExactly(Map.entry("k", value));
        cache.resize(0);
        assertThat(cache.asMap()).isEmpty();
        cache.resize(3);
      }
      Object onlyItself = new Object();
      cache.put(onlyItself, "v");
      assertThat(cache.getIfPresent(onlyItself)).isEqualTo("v");
      assertThat(logged.warnings).hasSize(3).allMatch(text -> text.contains("stays on the heap"));
    }
  }

  @Test
  void keysAreMatchedByEqualsAndNotByTheirBytes() {
    record Name(String text) {
      @Override
      public boolean equals(Object other) {
        return other instanceof Name name && text.equalsIgnoreCase(name.text);
      }

      @Override
      public int hashCode() {
        return text.length();
      }
    }
    Cache<Name, String> cache = open(builder(0, 64));
    cache.put(new Name("ab"), "1");
    cache.put(new Name("cd"), "2");
    cache.invalidate(new Name("AB"));
    assertThat(cache.asMap()).containsExactly(Map.entry(new Name("CD"), "2"));
  }

  @Test
  void longsWithOneHashCodeAreAllKept() {
    Cache<Long, String> cache = open(builder(0, 1024));
    LongStream.range(0, 5000).forEach(half -> cache.put(half << 32 | half, "v"));
    assertThat(cache.estimatedSize()).isEqualTo(5000);
  }

  /** Each key has one writer, which publishes the least version that a later read may give. */
  @Test
  void noOldValueComesBackWhileEntriesMoveBetweenTheLevels() {
    int keys = 60;
    Cache<Integer, int[]> cache = open(builder(4, 64).expireAfterAccess(ofMinutes(1000)));
    AtomicIntegerArray least = new AtomicIntegerArray(keys);
    AtomicBoolean writing = new AtomicBoolean(true);
    race(
        4,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          for (int version = 1; thread < 2 ? version < 20_000 : writing.get(); version++) {
            int key = thread < 2 ? 2 * random.nextInt(keys / 2) + thread : random.nextInt(keys);
            int atLeast = least.get(key);
            int[] value = cache.getIfPresent(key);
            assertThat(value == null || value[0] >= atLeast).isTrue();
            if (thread < 2) {
              switch (random.nextInt(400) == 0 ? -1 : random.nextInt(4)) {
                case -1 -> cache.invalidateAll();
                case 0 -> cache.invalidate(key);
                case 1 -> cache.removeTag("t" + key);
                default ->
                    cache.put(
                        key, new int[] {version}, EntryOptions.defaults().withTags("t" + key));
              }
              least.set(key, version);
            } else if (version % 64 == 0) {
              time.advance(ofSeconds(1));
            }
          }
          writing.compareAndSet(thread == 0, false);
        });
  }

  @Test
  void atomicOperationsLoseNothingAndAnIteratorGivesEachKeyOnce() {
    Cache<Integer, Integer> cache = open(builder(2, 64));
    List<Integer> keys = IntStream.range(0, 100).boxed().toList();
    keys.forEach(key -> cache.put(key, 0));
    race(
        4,
        thread -> {
          for (int round = 0; round < 100; round++) {
            if (thread == 0) {
              assertThat(cache.asMap().keySet().stream().sorted()).isEqualTo(keys);
            } else {
              keys.forEach(key -> cache.asMap().merge(key, 1, Integer::sum));
            }
          }
        });
    assertThat(cache.asMap().values()).hasSize(100).containsOnly(300);
  }

  @Test
  void optionsThatCannotWorkAreRefused() {
    Map.of(
            "persistent needs a disk", Escapement.newBuilder().offHeap(1 << 20).persistent(),
            "offHeap must be from 64KB to 1TB, but was 100", Escapement.newBuilder().offHeap(100),
            "no smaller than offHeap",
                Escapement.newBuilder().offHeap(2 << 20).disk(Path.of("unused"), 1 << 20))
        .forEach(
            (message, builder) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(builder::build)
                    .withMessageContaining(message));
  }
}
