package dev.escapement.jcache;

import static dev.escapement.testing.Threads.race;
import static dev.escapement.testing.Threads.start;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import dev.escapement.EntryOptions;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads.Call;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BulkAndAsyncLoadTest {
  @RegisterExtension final Caches caches = new Caches();
  private final EscapementCache<Integer, String> cache =
      caches.create(options -> options.setStatisticsEnabled(true));
  private final List<Set<Integer>> calls = new CopyOnWriteArrayList<>();

  private Map<Integer, String> loadAll(Set<Integer> keys) {
    calls.add(Set.copyOf(keys));
    return keys.stream()
        .filter(key -> key >= 0)
        .collect(Collectors.toMap(key -> key, key -> "v" + key));
  }

  @SuppressWarnings("TypeParameterUnusedInFormals") // It stands for any loader.
  private static <T> T unreachable(Object key) {
    throw new AssertionError("loaded " + key);
  }

  @Test
  void getAllLoadsTheMissingKeysInOneCallAndKeepsTheOrder() {
    cache.put(2, "present");
    assertThat(cache.getAll(List.of(3, 2, -1, 1, 3), this::loadAll))
        .containsExactly(entry(3, "v3"), entry(2, "present"), entry(1, "v1"));
    assertThat(calls).containsExactly(Set.of(3, -1, 1));
    assertThat(cache.getAll(List.of(1, 2, 3), BulkAndAsyncLoadTest::unreachable)).hasSize(3);
    assertThat(cache.statistics().hits()).isEqualTo(4);
    assertThat(cache.statistics().misses()).isEqualTo(3);
  }

  @Test
  void keysThatNobodyAskedForAreIgnored() {
    assertThat(cache.getAll(List.of(1), keys -> Map.of(1, "a", 2, "b"))).containsOnlyKeys(1);
    assertThat(cache.containsKey(2)).isFalse();
  }

  @Test
  void allWaysOfLoadingShareOneLoad() {
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> first = cache.getAsync(1, key -> source);
    CompletableFuture<Map<Integer, String>> bulkLater =
        cache.getAllAsync(List.of(1, 2), keys -> completedFuture(loadAll(keys)));
    Call<Map<Integer, String>> bulk =
        start(() -> cache.getAll(List.of(1, 2, 3), this::loadAll)).blocked();
    Call<String> single = start(() -> cache.get(1, BulkAndAsyncLoadTest::unreachable)).blocked();
    assertThat(bulkLater).isNotDone();
    source.complete("one");
    assertThat(first).isCompletedWithValue("one");
    assertThat(single.join()).isEqualTo("one");
    assertThat(bulk.join()).containsExactly(entry(1, "one"), entry(2, "v2"), entry(3, "v3"));
    assertThat(bulkLater.join()).containsExactly(entry(1, "one"), entry(2, "v2"));
    assertThat(calls).containsExactly(Set.of(2), Set.of(3));
  }

  @Test
  void getAsyncDoesNotWaitForABlockingLoadOrAProcessor() {
    Pause loader = new Pause();
    Pause processor = new Pause();
    Call<String> load = start(() -> cache.get(1, key -> loader.then("loaded")));
    Call<String> compute = start(() -> cache.compute(2, (key, old) -> processor.then("computed")));
    loader.awaitArrival();
    processor.awaitArrival();
    CompletableFuture<Map<Integer, String>> both =
        cache.getAllAsync(List.of(1, 2), BulkAndAsyncLoadTest::unreachable);
    assertThat(both).isNotDone();
    loader.release();
    processor.release();
    assertThat(both.join()).containsExactly(entry(1, load.join()), entry(2, compute.join()));
  }

  @Test
  void aFailureReachesAllCallersAndIsNotStored() {
    CompletableFuture<String> source = new CompletableFuture<>();
    List<CompletableFuture<String>> callers =
        List.of(
            cache.getAsync(1, key -> source.thenApply(String::trim)),
            cache.getAsync(1, key -> source));
    IOException failure = new IOException("down");
    source.completeExceptionally(failure);
    assertThat(callers)
        .allSatisfy(
            caller ->
                assertThat(caller.handle((value, thrown) -> thrown).join()).isSameAs(failure));
    assertThat(cache.getAsync(1, key -> completedFuture("again"))).isCompletedWithValue("again");
    assertThat(cache.statistics().loadFailures()).isEqualTo(1);
  }

  @Test
  void aLoaderThatThrowsOrGivesNoFutureFailsTheFuture() {
    assertThatThrownBy(cache.getAsync(1, key -> null)::join)
        .hasRootCauseMessage("a loader must return a future, not null");
    assertThatThrownBy(cache.getAsync(1, BulkAndAsyncLoadTest::unreachable)::join)
        .hasRootCauseMessage("loaded 1");
    assertThat(cache.getAsync(1, key -> completedFuture(null))).isCompletedWithValue(null);
  }

  @Test
  void aRemovalWinsOverALoadInFlight() {
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> early = cache.getAsync(1, key -> source);
    cache.remove(1);
    assertThat(cache.getAsync(1, key -> completedFuture("new"))).isCompletedWithValue("new");
    source.complete("old");
    assertThat(early).isCompletedWithValue("old");
    assertThat(cache.get(1)).isEqualTo("new");
  }

  @Test
  void theLoadGoesOnForOthersWhenItsCallerCancels() {
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> leader = cache.getAsync(1, key -> source);
    CompletableFuture<String> other = cache.getAsync(1, BulkAndAsyncLoadTest::unreachable);
    leader.cancel(true);
    assertThat(source.complete("value")).isTrue();
    assertThat(other.join()).isEqualTo("value");
    assertThat(cache.get(1)).isEqualTo("value");
  }

  @Test
  void whenAllCancelTheLoadIsCancelledAndTheKeyIsFree() {
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> leader = cache.getAsync(1, key -> source);
    CompletableFuture<String> other = cache.getAsync(1, BulkAndAsyncLoadTest::unreachable);
    leader.cancel(true);
    assertThat(source).isNotDone();
    other.cancel(true);
    assertThat(source).isCancelled();
    assertThat(cache.get(1, key -> "next")).isEqualTo("next");
  }

  @Test
  void aWaiterTakesOverFromALoadThatIsCancelled() {
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> leader = cache.getAsync(1, key -> source);
    CompletableFuture<String> other = cache.getAsync(1, key -> completedFuture("own"));
    source.cancel(true);
    assertThat(leader).isCancelled();
    assertThat(other.join()).isEqualTo("own");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWaiterTakesOverFromACallerThatIsInterrupted(boolean bulk) {
    Pause pause = new Pause();
    Call<Object> leader =
        start(
            () ->
                bulk
                    ? cache.getAll(List.of(1, 2), keys -> pause.then(Map.of()))
                    : cache.get(1, key -> pause.then("never")));
    pause.awaitArrival();
    List<Call<Map<Integer, String>>> waiters =
        Stream.generate(() -> start(() -> cache.getAll(List.of(1), this::loadAll)).blocked())
            .limit(3)
            .toList();
    leader.thread().interrupt();
    assertThatThrownBy(leader::join).hasCauseInstanceOf(InterruptedException.class);
    assertThat(waiters).allSatisfy(waiter -> assertThat(waiter.join()).containsEntry(1, "v1"));
    assertThat(calls).hasSize(1);
  }

  @Test
  void closingFailsTheCallersThatWait() {
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> waiting = cache.getAsync(1, key -> source);
    cache.close();
    assertThatThrownBy(waiting::join)
        .hasCauseInstanceOf(IllegalStateException.class)
        .hasMessageContaining("is closed");
    assertThat(source).isCancelled();
  }

  @Test
  void computeIsAtomicAndLetsItsExceptionPass() {
    EscapementCache<String, Integer> counts = caches.create();
    race(
        4,
        thread ->
            IntStream.range(0, 500)
                .forEach(n -> counts.compute("n", (key, old) -> old == null ? 1 : old + 1)));
    ArithmeticException failure = new ArithmeticException();
    assertThatThrownBy(
            () ->
                counts.compute(
                    "n",
                    (key, old) -> {
                      throw failure;
                    }))
        .isSameAs(failure);
    assertThat(counts.get("n")).isEqualTo(2000);
    assertThat(counts.compute("n", (key, old) -> null)).isNull();
    assertThat(counts.containsKey("n")).isFalse();
  }

  /** Each value names the version of its key that it was read from. */
  @Test
  void noWayOfLoadingReturnsAValueFromBeforeAFinishedRemoval() {
    int keys = 3;
    AtomicIntegerArray source = new AtomicIntegerArray(keys);
    AtomicIntegerArray removed = new AtomicIntegerArray(keys);
    EscapementCache<Integer, Integer> versions = caches.create();
    ExecutorService pool = Executors.newFixedThreadPool(2);
    try {
      race(
          4,
          thread -> {
            Random random = new Random(thread);
            for (int round = 0; round < 3000; round++) {
              int key = random.nextInt(keys);
              int floor = removed.get(key);
              Function<Set<Integer>, Map<Integer, Integer>> bulk =
                  all -> all.stream().collect(Collectors.toMap(k -> k, source::get));
              Function<Integer, CompletionStage<Integer>> later =
                  k -> CompletableFuture.supplyAsync(() -> source.get(k), pool);
              Integer seen =
                  switch (random.nextInt(7)) {
                    case 0 -> versions.get(key, source::get);
                    case 1 -> versions.getAll(List.of(key, (key + 1) % keys), bulk).get(key);
                    case 2 -> versions.getAsync(key, later).join();
                    case 3 ->
                        versions
                            .getAllAsync(
                                List.of(0, 1, 2),
                                all -> CompletableFuture.supplyAsync(() -> bulk.apply(all), pool))
                            .join()
                            .get(key);
                    case 4 -> {
                      versions.getAsync(key, later).cancel(true);
                      yield floor;
                    }
                    case 5 -> {
                      try (PendingLoad<Integer> load = versions.beginLoad(key)) {
                        int version = source.get(key);
                        LockSupport.parkNanos(1);
                        load.store(version, EntryOptions.defaults());
                        yield version;
                      }
                    }
                    default -> {
                      int version = source.incrementAndGet(key);
                      versions.remove(key);
                      yield removed.accumulateAndGet(key, version, Math::max);
                    }
                  };
              assertThat(seen).isGreaterThanOrEqualTo(floor);
            }
          });
    } finally {
      pool.shutdown();
    }
  }
}
