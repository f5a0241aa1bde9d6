package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.range.window.SlidingWindowCache;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** On which threads a source runs, and on how many. */
class FetchThreadsTest extends OnRows {
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();
  private static final Executor CARRYING =
      task -> {
        String tenant = TENANT.get();
        new Thread(
                () -> {
                  TENANT.set(tenant);
                  task.run();
                })
            .start();
      };

  private final SlowRows slow = new SlowRows(rows);

  @AfterEach
  void answerTheRest() {
    slow.answerAtOnce();
  }

  static long libraryThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith("escapement"))
        .count();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void thousandWindowsPrefetchOnAFewThreads(boolean blocking) {
    long before = libraryThreads();
    RangeSource<Long, String> slowSource = slow.source(blocking);
    AsyncRangeSource<Long, String> async =
        range ->
            range.first() % 1000 == 0
                ? CompletableFuture.completedFuture(RangeChunk.of(range, rows.direct(range)))
                : slow.async().fetchAsync(range);
    RangeSource<Long, String> source =
        blocking ? range -> (range.first() % 1000 == 0 ? async : slowSource).fetch(range) : async;
    List<SlidingWindowCache<Long, String>> windows =
        IntStream.range(0, 1000)
            .mapToObj(i -> closing(window(source).cacheSize(0, 1).build()))
            .toList();
    windows.forEach(window -> window.get(range(0, 9)));
    soon(() -> assertThat(slow.open()).hasSizeGreaterThanOrEqualTo(blocking ? 8 : 1000));
    assertThat(libraryThreads() - before).isLessThan(50);

    slow.answerAtOnce();
    windows.forEach(window -> window.whenIdle().join());
    slow.hang();
    windows.forEach(window -> window.get(range(1000, 1009)));
    time.advance(Duration.ofMillis(100));
    soon(() -> assertThat(slow.open()).hasSizeGreaterThanOrEqualTo(blocking ? 8 : 1000));
    assertThat(libraryThreads() - before).as("after 1,000 debounces end at once").isLessThan(50);
    slow.answerAtOnce();
    windows.forEach(window -> window.whenIdle().join());
    assertThat(windows)
        .allSatisfy(window -> assertThat(window.window()).contains(range(1000, 1019)));
  }

  @Test
  void requestsToAnAsynchronousSourceWaitForTheirTurnOnNoThread() {
    var cache = closing(places(slow.async()).maxConcurrentFetches(100).build());
    long before = libraryThreads();
    var requests = LongStream.range(0, 300).mapToObj(at -> cache.getAsync(range(at, at))).toList();
    assertThat(slow.open()).hasSize(100);
    assertThat(libraryThreads()).isLessThanOrEqualTo(before);
    slow.answerAtOnce();
    assertThat(requests).allSatisfy(request -> assertThat(request.join().items()).hasSize(1));
  }

  @Test
  void sourceThatIgnoresInterruptsCostsNoPlaceAndItsLateAnswerIsDropped() {
    CompletableFuture<Void> release = new CompletableFuture<>();
    AtomicInteger hanging = new AtomicInteger();
    rows.afterRead =
        chunk -> {
          if (hanging.incrementAndGet() <= 20) {
            release.join();
          }
          return chunk;
        };
    var cache = closing(places(rows).maxConcurrentFetches(1).build());
    for (int call = 1; call <= 20; call++) {
      var request = cache.getAsync(range(0, 9));
      int calls = call;
      soon(() -> assertThat(hanging).hasValue(calls));
      request.cancel(true);
    }
    rows.changeAll();
    assertThat(cache.getAsync(range(0, 9)).join().items()).isEqualTo(rows.direct(range(0, 9)));
    release.complete(null);
    assertThat(cache.get(range(0, 9)).items()).isEqualTo(rows.direct(range(0, 9)));
    assertThat(cache.statistics().fetches()).isOne();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachFetchHasItsOwnCallersContextEvenAfterWaitingForItsTurn(boolean blocking) {
    Map<Long, String> seen = new ConcurrentHashMap<>();
    AsyncRangeSource<Long, String> async =
        range -> {
          seen.put(range.first(), String.valueOf(TENANT.get()));
          return slow.async().fetchAsync(range);
        };
    RangeSource<Long, String> source =
        blocking ? range -> async.fetchAsync(range).toCompletableFuture().get() : async;
    var cache =
        closing(places(source).executor(CARRYING).maxConcurrentFetches(1).maxFetchSpan(5).build());
    var requests =
        LongStream.of(0, 100, 200)
            .mapToObj(
                first -> {
                  TENANT.set("t" + first / 100);
                  return cache.getAsync(range(first, first + 9));
                })
            .toList();
    TENANT.remove();
    slow.answerAtOnce();
    requests.forEach(CompletableFuture::join);
    assertThat(seen)
        .hasSize(6)
        .allSatisfy((first, tenant) -> assertThat(tenant).isEqualTo("t" + first / 100));
  }

  @Test
  void prefetchHasTheContextOfTheRequestThatCausedIt() {
    Set<String> seen = ConcurrentHashMap.newKeySet();
    rows.afterRead =
        chunk -> {
          seen.add(String.valueOf(TENANT.get()));
          return chunk;
        };
    var cache = closing(window(rows).cacheSize(1, 1).executor(CARRYING).build());
    TENANT.set("reader");
    for (long first : new long[] {10, 1010}) {
      cache.get(range(first, first + 9));
      soon(() -> assertThat(cache.window()).contains(range(first - 10, first + 19)));
    }
    TENANT.remove();
    assertThat(seen).containsExactly("reader");
  }

  @Test
  void executorThatRefusesFailsTheRequestAndBlocksNoLaterOne() {
    Executor refusing =
        task -> {
          throw new RejectedExecutionException("full");
        };
    var cache = closing(places(rows).executor(refusing).maxFetchSpan(2).build());
    assertThatThrownBy(cache.getAsync(range(0, 19))::join)
        .hasCauseInstanceOf(RejectedExecutionException.class);
    assertThat(cache.get(range(0, 19)).items()).isEqualTo(rows.direct(range(0, 19)));
  }

  @Test
  void timeoutCoversAnExecutorThatNeverStartsTheFetch() {
    var cache = closing(places(rows).executor(task -> {}).fetchTimeout(LIFETIME).build());
    var request = cache.getAsync(range(0, 9));
    time.advance(LIFETIME);
    assertThatThrownBy(request::join).hasMessageContaining("the executor has not started it");
  }

  @Test
  void interruptOfAnotherThreadNeverSetsTheCallersFlag() {
    Thread caller = Thread.currentThread();
    CompletableFuture<Void> thrown = new CompletableFuture<>();
    RangeSource<Long, String> source =
        range -> {
          if (Thread.currentThread() != caller) {
            thrown.complete(null);
            throw new InterruptedException();
          }
          thrown.join();
          return rows.fetch(range);
        };
    var cache = closing(places(Rows.fourAtATime(source)).maxFetchSpan(10).build());
    assertThatThrownBy(() -> cache.get(range(0, 19))).isInstanceOf(RangeSourceException.class);
    assertThat(Thread.interrupted()).isFalse();
  }

  @Test
  void timeoutDoesNotMakeBlockingCallersQueueForThreads() throws Exception {
    var cache = closing(places(slow.source(true)).fetchTimeout(LIFETIME).build());
    var requests =
        LongStream.range(0, 40)
            .mapToObj(at -> onItsOwnThread(() -> cache.get(range(at, at))))
            .toList();
    soon(() -> assertThat(slow.open()).hasSize(40));
    slow.answerAtOnce();
    for (var request : requests) {
      assertThat(request.get().items()).hasSize(1);
    }
  }

  @Test
  void whatFollowsAsynchronousRequestsMayCallGetOnEveryThread() {
    var cache = closing(places(slow.source(true)).fetchTimeout(LIFETIME).build());
    var requests =
        LongStream.range(0, 20)
            .mapToObj(
                at ->
                    cache
                        .getAsync(range(at, at))
                        .thenApply(first -> cache.get(range(at + 50, at + 50))))
            .toList();
    soon(() -> assertThat(slow.open()).hasSize(16));
    slow.answerAtOnce();
    soon(() -> assertThat(requests).allSatisfy(request -> assertThat(request).isCompleted()));
  }

  @Test
  void blockingAndAsynchronousCallersTakeTurnsOverALayer() {
    var below = closing(places(slow.async()).build());
    var cache = closing(places(below.asSource()).maxConcurrentFetches(1).maxFetchSpan(10).build());
    var first = cache.getAsync(range(1000, 1009));
    var second = cache.getAsync(range(2000, 2009));
    var blocking =
        LongStream.range(0, 8)
            .mapToObj(at -> onItsOwnThread(() -> cache.get(range(100 * at, 100 * at + 39))))
            .toList();
    soon(() -> assertThat(lanesThatAwaitTheirTurn()).isGreaterThanOrEqualTo(8 + 16));
    slow.answerAtOnce();
    soon(() -> assertThat(blocking).allMatch(request -> request.isDone()));
    assertThat(first.join().items()).hasSize(10);
    assertThat(second.join().items()).hasSize(10);
  }

  private static long lanesThatAwaitTheirTurn() {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Arrays::stream)
        .filter(frame -> frame.getMethodName().equals("awaitTurn"))
        .count();
  }
}
