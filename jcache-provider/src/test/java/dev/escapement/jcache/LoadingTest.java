package dev.escapement.jcache;

import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Source;
import dev.escapement.testing.Threads;
import dev.escapement.testing.Threads.Call;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.cache.integration.CacheLoaderException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LoadingTest {
  @RegisterExtension final Caches caches = new Caches();
  private final Pause pause = new Pause();
  private EscapementCache<Integer, Integer> cache;

  @Test
  void concurrentCallersShareOneLoad() {
    Source<Integer, Integer> source = new Source<>(key -> pause.then(7));
    cache = caches.create(source::readThrough);
    List<Call<Integer>> calls =
        IntStream.range(0, 32).mapToObj(index -> start(() -> cache.get(1)).blocked()).toList();
    pause.release();
    assertThat(calls).allMatch(call -> call.join() == 7);
    assertThat(source.loads).containsExactly(1);
  }

  @Test
  void failureReachesAllWaitersAndFreesTheKey() {
    cache = caches.create();
    RuntimeException failure = new IllegalStateException("down");
    Call<Integer> leader =
        start(
            () ->
                cache.get(
                    1,
                    key -> {
                      throw pause.then(failure);
                    }));
    pause.awaitArrival();
    Call<Integer> joiner = start(() -> cache.get(1, key -> 2)).blocked();
    pause.release();
    assertThatThrownBy(leader::join).isSameAs(failure);
    assertThatThrownBy(joiner::join).isSameAs(failure);
    assertThat(cache.get(1, key -> 3)).isEqualTo(3);
  }

  @Test
  void loaderMayReadTheCacheAHundredDeep() {
    cache =
        caches.create(
            new Source<Integer, Integer>(key -> key == 0 ? 0 : cache.get(key - 1) + 1)
                ::readThrough);
    assertThat(cache.get(100)).isEqualTo(100);
  }

  @Test
  void cycleOnOneThreadFailsAtOnce() {
    cache =
        caches.create(new Source<Integer, Integer>(key -> cache.get((key + 1) % 3))::readThrough);
    assertThatThrownBy(() -> cache.get(0))
        .isInstanceOf(CacheLoaderException.class)
        .hasMessageContainingAll("cycle", "key 0");
  }

  @Test
  void cycleAcrossTwoThreadsFailsAtOnce() {
    Phaser bothLoading = new Phaser(2);
    cache = caches.create();
    Threads.race(
        2,
        own ->
            assertThatThrownBy(
                    () ->
                        cache.get(
                            own,
                            key -> {
                              bothLoading.arriveAndAwaitAdvance();
                              return cache.get(1 - own, other -> cache.get(own, again -> 0));
                            }))
                .hasMessageContaining("cycle"));
  }

  @Test
  void blockedLoaderStopsNeitherOtherKeysNorEviction() {
    cache = caches.create(options -> options.setMaximumSize(10));
    Call<Integer> slow = start(() -> cache.get(-1, pause::then));
    pause.awaitArrival();
    IntStream.range(0, 5000)
        .forEach(key -> assertThat(cache.get(key, same -> same)).isEqualTo(key));
    assertThat(cache.size()).isEqualTo(10);
    pause.release();
    assertThat(slow.join()).isEqualTo(-1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"clear", "remove", "removeAll", "removeIf", "declared tag", "tagger's tag", "put"})
  void invalidationDuringALoadWins(String how) {
    cache = caches.create(options -> options.setTagger((key, value) -> Set.of("value:" + value)));
    Call<Integer> load =
        start(
            () -> cache.get(1, EntryOptions.defaults().withTags("declared"), key -> pause.then(7)));
    pause.awaitArrival();
    switch (how) {
      case "clear" -> cache.clear();
      case "remove" -> cache.remove(1);
      case "removeAll" -> cache.removeAll();
      case "removeIf" -> cache.removeIf((key, value) -> value == 7);
      case "declared tag" -> cache.removeTag("declared");
      case "tagger's tag" -> cache.removeTag("value:7");
      default -> cache.put(1, 8);
    }
    Call<Integer> later = start(() -> cache.get(1, key -> 8));
    if (how.equals("tagger's tag")) {
      later.blocked();
    }
    pause.release();
    assertThat(load.join()).isEqualTo(7);
    assertThat(later.join()).isEqualTo(8);
    assertThat(cache.get(1)).isEqualTo(8);
  }

  @Test
  void getAllLoadsJustTheMissingKeysInOneCall() {
    Source<Integer, Integer> source = new Source<>(key -> -key);
    cache = caches.create(source::readThrough);
    cache.put(2, 2);
    assertThat(cache.getAll(Set.of(1, 2, 3))).isEqualTo(Map.of(1, -1, 2, 2, 3, -3));
    assertThat(source.bulkLoads).containsExactly(Set.of(1, 3));
    assertThat(source.loads).isEmpty();
  }

  @Test
  void refreshServesTheOldValueUntilTheNewOneIsThere() {
    Source<Integer, Integer> source = new Source<>(key -> pause.then(2));
    cache =
        caches.create(
            options -> source.readThrough(options.setRefreshAfterWrite(Duration.ofSeconds(10))));
    cache.put(1, 1);
    caches.time.advance(Duration.ofSeconds(10));
    assertThat(cache.get(1)).isEqualTo(1);
    pause.awaitArrival();
    assertThat(cache.get(1)).isEqualTo(1);
    pause.release();
    eventually(() -> assertThat(cache.get(1)).isEqualTo(2));
    assertThat(source.loads).hasSize(1);
  }

  @Test
  void failedRefreshKeepsTheValueAndIsTriedAgain() {
    AtomicInteger calls = new AtomicInteger();
    Source<Integer, Integer> source =
        new Source<>(
            key -> {
              if (calls.getAndIncrement() == 0) {
                throw new IllegalStateException("down");
              }
              return 10;
            });
    cache =
        caches.create(
            options ->
                source.readThrough(
                    options
                        .setRefreshAfterWrite(Duration.ofSeconds(10))
                        .setStatisticsEnabled(true)));
    cache.put(1, 1);
    eventually(
        () -> {
          caches.time.advance(Duration.ofSeconds(10));
          assertThat(cache.get(1)).isEqualTo(10);
        });
    assertThat(cache.statistics().loadFailures()).isEqualTo(1);
    assertThat(cache.statistics().misses()).isZero();
  }
}
