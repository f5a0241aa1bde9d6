package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.testing.Events;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A processor on an entry that others have met before, which it takes without a reservation. */
class RepeatedProcessorTest {
  @RegisterExtension final Caches caches = new Caches();

  private final Pause pause = new Pause();

  private static <K> Integer read(Cache<K, Integer> cache, K key) {
    return cache.invoke(key, (entry, arguments) -> entry.getValue());
  }

  private EscapementCache<String, Integer> holding(
      Consumer<EscapementConfiguration<String, Integer>> options, String... keys) {
    EscapementCache<String, Integer> cache = caches.create(options);
    for (String key : keys) {
      cache.put(key, 1);
      read(cache, key);
    }
    return cache;
  }

  /** Starts a processor that reads "Aa", pauses, and then adds to it unless that is 0. */
  private Threads.Call<Integer> paused(Cache<String, Integer> cache, int added) {
    Threads.Call<Integer> call =
        Threads.start(
            () ->
                cache.invoke(
                    "Aa",
                    (entry, arguments) -> {
                      int value = pause.then(entry.getValue());
                      if (added != 0) {
                        entry.setValue(value + added);
                      }
                      return value;
                    }));
    pause.awaitArrival();
    return call;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void processorsNeverOverlapAndRunOnce(boolean disturbed) {
    EscapementCache<String, Integer> cache = holding(options -> options.setMaximumSize(4), "Aa");
    AtomicInteger inside = new AtomicInteger();
    AtomicInteger runs = new AtomicInteger();
    Threads.race(
        3,
        thread -> {
          for (int step = 0; step < 30_000; step++) {
            boolean writes = step % 10 == 0;
            cache.invoke(
                "Aa",
                (entry, arguments) -> {
                  assertThat(inside.incrementAndGet()).isOne();
                  runs.incrementAndGet();
                  Integer value = entry.getValue();
                  if (writes) {
                    entry.setValue(value == null ? 1 : value + 1);
                  }
                  return inside.decrementAndGet();
                });
            if (disturbed && thread == 0) {
              switch (step % 16) {
                case 0 -> cache.remove("Aa");
                case 4 -> cache.put("Aa", 0);
                case 8 -> cache.clear();
                default -> cache.put("other" + step, 0);
              }
            }
          }
        });
    assertThat(runs).hasValue(90_000);
    if (!disturbed) {
      assertThat(cache.get("Aa")).isEqualTo(9001);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void putWaitsForItAndReadsDoNot(int added) {
    EscapementCache<String, Integer> cache = holding(options -> {}, "Aa");
    Threads.Call<Integer> processor = paused(cache, added);
    Threads.Call<Object> put =
        Threads.start(
                () -> {
                  cache.put("Aa", 7);
                  return null;
                })
            .blocked();
    assertThat(cache.get("Aa")).isOne();
    pause.release();
    processor.join();
    put.join();
    assertThat(read(cache, "Aa")).isEqualTo(7);
  }

  @Test
  void keyWithTheSameHashCodeIsNotHeldUp() {
    EscapementCache<String, Integer> cache = holding(options -> {}, "Aa", "BB");
    Threads.Call<Integer> processor = paused(cache, 1);
    assertThat(read(cache, "BB")).isOne();
    assertThat(cache.remove("BB")).isTrue();
    pause.release();
    processor.join();
    assertThat(cache.get("Aa")).isEqualTo(2);
  }

  @Test
  void writeOfItsOwnKeyIsACycle() {
    EscapementCache<String, Integer> cache = holding(options -> {}, "Aa");
    assertThatThrownBy(() -> cache.invoke("Aa", (entry, arguments) -> read(cache, "Aa")))
        .hasMessageContaining("cycle");
    assertThatThrownBy(() -> cache.invoke("Aa", (entry, arguments) -> cache.remove("Aa")))
        .hasMessageContaining("cycle");
    assertThat(read(cache, "Aa")).isOne();
  }

  @Test
  void cycleOfTwoThreadsFailsInOne() {
    EscapementCache<String, Integer> cache = holding(options -> {}, "Aa", "b");
    Threads.Call<Integer> first =
        Threads.start(() -> cache.invoke("Aa", (entry, arguments) -> read(cache, pause.then("b"))));
    pause.awaitArrival();
    Threads.Call<Integer> second =
        Threads.start(() -> cache.invoke("b", (entry, arguments) -> read(cache, "Aa"))).blocked();
    pause.release();
    assertThatThrownBy(first::join).hasMessageContaining("cycle");
    assertThat(second.join()).isOne();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void valueComputedAcrossAClearIsNotKept(boolean evictedFirst) {
    EscapementCache<String, Integer> cache = holding(options -> options.setMaximumSize(1), "Aa");
    Threads.Call<Integer> processor = paused(cache, 1);
    if (evictedFirst) {
      cache.put("b", 1);
    }
    cache.clear();
    pause.release();
    processor.join();
    assertThat(cache.size()).isZero();
  }

  @Test
  void valueComputedAcrossTheRemovalOfItsTagIsNotKept() {
    EscapementCache<String, Integer> cache =
        holding(options -> options.setTagger((key, value) -> Set.of("t")), "Aa");
    Threads.Call<Integer> processor = paused(cache, 1);
    cache.removeTag("t");
    pause.release();
    processor.join();
    assertThat(cache.get("Aa")).isNull();
  }

  @Test
  void expiryMeanwhileIsAnnouncedOnceItEnds() {
    EscapementCache<String, Integer> cache =
        holding(options -> options.setExpireAfterWrite(Duration.ofSeconds(1)), "Aa");
    List<String> log = Events.log(cache);
    Threads.Call<Integer> processor = paused(cache, 0);
    caches.time.advance(Duration.ofSeconds(1));
    assertThat(cache.size()).isZero();
    assertThat(log).isEmpty();
    pause.release();
    assertThat(processor.join()).isOne();
    assertThat(log).containsExactly("EXPIRED Aa=1");
  }

  @Test
  void deadEntryIsAbsentAndAReadMovesTheDeadline() {
    EscapementCache<String, Integer> cache =
        holding(options -> options.setExpireAfterAccess(Duration.ofSeconds(10)), "Aa");
    for (int round = 0; round < 3; round++) {
      caches.time.advance(Duration.ofSeconds(9));
      assertThat(read(cache, "Aa")).isOne();
    }
    caches.time.advance(Duration.ofSeconds(10));
    assertThat(read(cache, "Aa")).isNull();
  }

  @Test
  void lifetimeThatIsSetMeanwhileApplies() {
    EscapementCache<String, Integer> cache = holding(options -> {}, "Aa");
    Threads.Call<Integer> processor = paused(cache, 1);
    cache.setExpireAfterWrite(Duration.ofSeconds(1));
    pause.release();
    processor.join();
    assertThat(cache.get("Aa")).isEqualTo(2);
    caches.time.advance(Duration.ofSeconds(1));
    assertThat(cache.get("Aa")).isNull();
  }

  @Test
  void failureLeavesTheEntryFree() {
    EscapementCache<String, Integer> cache = holding(options -> {}, "Aa");
    assertThatThrownBy(
            () ->
                cache.invoke(
                    "Aa",
                    (entry, arguments) -> {
                      entry.setValue(2);
                      throw new StackOverflowError();
                    }))
        .isInstanceOf(StackOverflowError.class);
    assertThat(Threads.start(() -> cache.getAndPut("Aa", 3)).join()).isOne();
  }
}
