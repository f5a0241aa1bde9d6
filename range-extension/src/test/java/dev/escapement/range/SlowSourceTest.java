package dev.escapement.range;

import static dev.escapement.range.CacheInteraction.FULL_HIT;
import static dev.escapement.range.SlowRows.assertToldToStop;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.range.SlowRows.Call;
import dev.escapement.range.visited.VisitedPlacesCache;
import dev.escapement.range.window.SlidingWindowCache;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Timeouts, cancelling, limits and prefetches, on a source that blocks and on one that does not.
 */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class SlowSourceTest extends OnRows {
  private static final Duration TIMEOUT = Duration.ofSeconds(1);

  @Parameter boolean blocking;
  private final SlowRows slow = new SlowRows(rows);

  @AfterEach
  void answerTheRest() {
    slow.answerAtOnce();
  }

  private RangeSource<Long, String> source() {
    return slow.source(blocking);
  }

  private void assertAnswers(Future<RangeResult<Long, String>> request, long first, long last)
      throws Exception {
    assertThat(request.get().items()).isEqualTo(rows.direct(range(first, last)));
  }

  /** Returns a window that holds 0..99, and is prefetching 100..1099. */
  private SlidingWindowCache<Long, String> prefetching(
      SlidingWindowCache.Builder<Long, String> builder) throws Exception {
    var cache =
        closing(builder.cacheSize(0, 10).thresholds(0, 0.2).debounce(Duration.ZERO).build());
    var first = cache.getAsync(range(0, 99));
    slow.answer(0, 99);
    assertAnswers(first, 0, 99);
    slow.await(100, 1099);
    return cache;
  }

  @Test
  void timeoutFailsAllWhoWaitTellsTheSourceAndFreesTheRange() throws Exception {
    var cache = closing(places(source()).fetchTimeout(TIMEOUT).build());
    var owner = onItsOwnThread(() -> cache.get(range(0, 9)));
    Call hung = slow.await(0, 9);
    var sharer = cache.getAsync(range(0, 9));
    time.advance(TIMEOUT);
    for (var request : List.of(owner, sharer)) {
      assertThatThrownBy(request::get)
          .cause()
          .isInstanceOf(RangeSourceException.class)
          .hasMessageContaining("fetchTimeout = PT1S")
          .hasCauseInstanceOf(TimeoutException.class);
    }
    assertToldToStop(hung);
    var again = cache.getAsync(range(0, 9));
    slow.answer(0, 9);
    assertAnswers(again, 0, 9);
    assertThat(cache.statistics().timedOutFetches()).isOne();
  }

  @Test
  void eachPageHasItsOwnTimeout() throws Exception {
    rows.pageSize = 10;
    var cache = closing(places(source()).paged().fetchTimeout(TIMEOUT).build());
    var request = cache.getAsync(range(0, 29));
    for (long first = 0; first < 30; first += 10) {
      Call page = slow.await(first, 29);
      time.advance(TIMEOUT.minusMillis(1));
      slow.answer(page);
    }
    assertAnswers(request, 0, 29);
  }

  @Test
  void fetchIsGivenUpWithItsLastWaiterAndANewOneStarts() throws Exception {
    var cache = closing(places(source()).build());
    var first = cache.getAsync(range(0, 9));
    Call hung = slow.await(0, 9);
    var second = cache.getAsync(range(0, 9));
    first.cancel(true);
    assertThat(cache.statistics().abandonedFetches()).isZero();
    second.completeExceptionally(new TimeoutException());
    assertToldToStop(hung);
    var third = cache.getAsync(range(0, 9));
    slow.answer(0, 9);
    assertAnswers(third, 0, 9);
    assertThat(cache.statistics().abandonedFetches()).isOne();
  }

  @Test
  void sharerIsAnsweredAfterTheOwnerHasCancelled() throws Exception {
    var cache = closing(places(source()).build());
    var owner = cache.getAsync(range(0, 9));
    var sharer = cache.getAsync(range(0, 9));
    owner.cancel(true);
    slow.answer(0, 9);
    assertAnswers(sharer, 0, 9);
    assertThat(slow.calls).hasSize(1);
  }

  @Test
  void requestTakesNothingFromASharedFetchThatHadExpiredWhenItCame() throws Exception {
    rows.afterRead = chunk -> chunk.expiringAfter(TIMEOUT);
    var cache = closing(places(source()).build());
    var owner = cache.getAsync(range(0, 9));
    Call old = slow.await(0, 9);
    RangeChunk<Long, String> read = rows.fetch(old.range());
    rows.changeAll();
    time.advance(TIMEOUT);
    var late = cache.getAsync(range(0, 9));
    old.answer().complete(read);
    assertThat(owner.get().items()).isEqualTo(read.items());
    slow.answer(0, 9);
    assertAnswers(late, 0, 9);
  }

  @Test
  void callerThatBlocksAfterItsTimeoutHoldsUpNoOtherTimeout() {
    var cache = closing(places(source()).fetchTimeout(TIMEOUT).build());
    var first = cache.getAsync(range(0, 9));
    slow.await(0, 9);
    var second = cache.getAsync(range(20, 29));
    slow.await(20, 29);
    var blocked = first.exceptionally(failure -> second.join());
    soon(
        () -> {
          time.advance(TIMEOUT);
          assertThat(blocked).isCompletedExceptionally();
        });
  }

  @Test
  void overlappingCallersDoNotKeepAHungFetchForEver() throws Exception {
    var cache = closing(places(source()).build());
    var callers = LongStream.range(0, 3).mapToObj(i -> cache.getAsync(range(0, 9))).toList();
    Call hung = slow.await(0, 9);
    callers.get(0).cancel(true);
    callers.get(1).cancel(true);
    var later = cache.getAsync(range(0, 8));
    slow.answer(0, 8);
    assertAnswers(later, 0, 8);
    callers.get(2).cancel(true);
    assertToldToStop(hung);
  }

  @Test
  void interruptedCallerKeepsItsFlagAndGivesUpItsFetches() throws Exception {
    var cache = closing(places(source()).maxFetchSpan(10).build());
    FutureTask<Boolean> flag =
        new FutureTask<>(
            () -> {
              assertThatThrownBy(() -> cache.get(range(0, 99)))
                  .hasCauseInstanceOf(InterruptedException.class);
              return Thread.interrupted();
            });
    Thread caller = new Thread(flag);
    caller.start();
    soon(() -> assertThat(slow.open()).hasSize(4));
    caller.interrupt();
    assertThat(flag.get()).isTrue();
    assertThat(slow.calls).hasSize(4).allSatisfy(SlowRows::assertToldToStop);
  }

  @Test
  void cancellingPassesThroughLayers() {
    var below = closing(places(source()).build());
    var request = closing(window(below.asSource()).build()).getAsync(range(0, 9));
    Call hung = slow.await(0, 9);
    request.cancel(true);
    assertToldToStop(hung);
  }

  @Test
  void closingLetsARequestEndAndLeavesItsInterruptFlag() throws Exception {
    clock.close(); // The cache is to be the last user of the shared threads.
    var cache = VisitedPlacesCache.builder(source(), Domains.longs()).build();
    var middle = cache.getAsync(range(10, 19));
    slow.answer(10, 19);
    middle.join();
    var flag =
        onItsOwnThread(
            () -> {
              assertThat(cache.get(range(0, 29)).items()).isEqualTo(rows.direct(range(0, 29)));
              return Thread.interrupted();
            });
    List<Call> gaps = List.of(slow.await(0, 9), slow.await(20, 29));
    cache.close();
    gaps.forEach(slow::answer);
    assertThat(flag.get()).isFalse();
  }

  @Test
  void noMoreFetchesRunAtOnceThanTheLimit() throws Exception {
    var cache = closing(places(source()).maxConcurrentFetches(2).build());
    List<Future<RangeResult<Long, String>>> requests = new ArrayList<>();
    for (long index = 0; index < 12; index++) {
      Range<Long> range = range(10 * index, 10 * index);
      requests.add(index % 2 == 0 ? cache.getAsync(range) : onItsOwnThread(() -> cache.get(range)));
    }
    for (int left = 12; left > 0; left--) {
      int expected = Math.min(2, left);
      soon(() -> assertThat(slow.open()).hasSize(expected));
      slow.answer(slow.open().get(0));
    }
    for (int index = 0; index < 12; index++) {
      assertAnswers(requests.get(index), 10L * index, 10L * index);
    }
  }

  @Test
  void smallMissInsideALargePrefetchHasItsOwnFetch() throws Exception {
    var cache = prefetching(window(source()));
    var miss = cache.getAsync(range(500, 509));
    slow.answer(500, 509);
    assertAnswers(miss, 500, 509);
    slow.answerAtOnce();
    cache.whenIdle().join();
    assertThat(cache.get(range(500, 609)).items()).isEqualTo(rows.direct(range(500, 609)));
  }

  @Test
  void smallMissHasItsOwnFetchInTheLayerBelowToo() throws Exception {
    var cache = prefetching(window(closing(places(source()).build()).asSource()));
    var miss = cache.getAsync(range(500, 509));
    slow.answer(500, 509);
    assertAnswers(miss, 500, 509);
  }

  @Test
  void missThatNeedsMostOfAPrefetchSharesIt() throws Exception {
    var miss = prefetching(window(source())).getAsync(range(100, 899));
    assertThat(slow.calls).hasSize(2);
    slow.answer(100, 1099);
    assertAnswers(miss, 100, 899);
  }

  @Test
  void requestDisplacesAPrefetchAtTheLimit() throws Exception {
    var cache = prefetching(window(source()).maxConcurrentFetches(1));
    Call prefetch = slow.await(100, 1099);
    var miss = cache.getAsync(range(5000, 5009));
    assertToldToStop(prefetch);
    slow.answer(5000, 5009);
    assertAnswers(miss, 5000, 5009);
  }

  @Test
  void hungPrefetchIsGivenUpWhenTheReaderMovesElsewhere() throws Exception {
    var cache = prefetching(window(source()));
    Call prefetch = slow.await(100, 1099);
    var elsewhere = cache.getAsync(range(5000, 5009));
    slow.answer(5000, 5009);
    assertAnswers(elsewhere, 5000, 5009);
    assertToldToStop(prefetch);
    slow.answer(5010, 5109);
    cache.whenIdle().join();
    assertThat(cache.window()).contains(range(5000, 5109));
    var back = cache.getAsync(range(100, 1099));
    slow.answer(100, 1099);
    assertAnswers(back, 100, 1099);
  }

  @Test
  void failedMoveLosesNothingThatWasHeldOrFetched() {
    var cache = closing(window(source()).cacheSize(1, 1).debounce(Duration.ZERO).build());
    CompletableFuture<?> request = cache.getAsync(range(10, 19));
    slow.answer(10, 19);
    slow.answer(0, 9);
    slow.answer(20, 29);
    request.thenCompose(done -> cache.whenIdle()).join();
    request = cache.getAsync(range(110, 119));
    slow.answer(110, 119);
    slow.await(100, 109).answer().completeExceptionally(new IOException("down"));
    slow.answer(120, 129);
    request.thenCompose(done -> cache.whenIdle()).join();
    assertThat(cache.statistics().storedItems()).isEqualTo(50);
    assertThat(cache.getAsync(range(110, 129)).getNow(null).interaction()).isEqualTo(FULL_HIT);
  }

  @Test
  void missInsideAPrefetchDisplacesItAtTheLimitButNotTwiceInARow() throws Exception {
    var cache = prefetching(window(source()).maxConcurrentFetches(1));
    Call prefetch = slow.await(100, 1099);
    var miss = cache.getAsync(range(100, 109));
    assertToldToStop(prefetch);
    slow.answer(100, 109);
    assertAnswers(miss, 100, 109);

    Call second = slow.await(110, 209);
    var next = cache.getAsync(range(110, 119));
    slow.answer(second);
    assertAnswers(next, 110, 119);
    assertThat(cache.statistics().abandonedFetches()).isOne();
  }
}
