package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import dev.escapement.range.window.SlidingWindowCache;
import dev.escapement.range.window.WindowOptions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

class SlidingWindowTest extends OnRows {
  private final List<RangeEvent> events = new CopyOnWriteArrayList<>();

  /** Returns a window on [90, 129], around a request for [100, 109]. */
  private SlidingWindowCache<Long, String> placed(
      UnaryOperator<SlidingWindowCache.Builder<Long, String>> options) {
    var cache =
        closing(
            options
                .apply(
                    window(rows)
                        .cacheSize(1.0, 2.0)
                        .thresholds(0.2)
                        .listener((event, range) -> events.add(event)))
                .build());
    cache.get(range(100, 109), Consistency.HYBRID);
    assertThat(cache.window()).contains(range(90, 129));
    events.clear();
    return cache;
  }

  @Test
  void windowStaysBetweenItsThresholdsAndMovesBeyondThem() {
    var cache = placed(options -> options);
    cache.get(range(112, 121), Consistency.STRONG);
    assertThat(events)
        .containsExactly(RangeEvent.FULL_HIT, RangeEvent.REBALANCE_SKIPPED_WITHIN_THRESHOLDS);
    cache.get(range(113, 122), Consistency.STRONG);
    assertThat(cache.window()).contains(range(103, 142));
    assertThat(rows.fetched).endsWith(range(130, 142));
  }

  @Test
  void steadyTrafficDoesNotPutAMoveOff() {
    var cache = placed(options -> options);
    for (long step = 1; step <= 10; step++) {
      cache.get(range(step * 1000, step * 1000 + 9));
      time.advance(Duration.ofMillis(10));
    }
    await().untilAsserted(() -> assertThat(cache.window()).contains(range(9990, 10_029)));
    assertThat(events).containsOnlyOnce(RangeEvent.REBALANCE_STARTED);
  }

  @Test
  void pendingMoveIsDroppedWhenTheReaderJumpsBack() {
    var cache = placed(options -> options);
    cache.get(range(1000, 1009));
    cache.get(range(100, 109), Consistency.STRONG);
    assertThat(events)
        .contains(RangeEvent.REBALANCE_CANCELLED)
        .doesNotContain(RangeEvent.REBALANCE_STARTED);
    assertThat(cache.window()).contains(range(90, 129));
  }

  @Test
  void failedMoveIsTriedAgain() {
    var cache = placed(options -> options);
    rows.failing = true;
    cache.get(range(120, 129), Consistency.STRONG);
    assertThat(events).contains(RangeEvent.REBALANCE_FAILED);
    rows.failing = false;
    cache.get(range(120, 129), Consistency.STRONG);
    assertThat(cache.window()).contains(range(110, 149));
  }

  @Test
  void invalidationBeatsAPrefetchAndAnInterruptEndsOnlyTheWait() {
    var cache = placed(options -> options);
    CompletableFuture<Void> read = new CompletableFuture<>();
    CompletableFuture<Void> release = new CompletableFuture<>();
    rows.afterRead =
        chunk -> {
          read.complete(null);
          release.join();
          return chunk;
        };
    Thread.currentThread().interrupt();
    assertThat(cache.get(range(120, 129), Consistency.STRONG).items()).hasSize(10);
    assertThat(Thread.interrupted()).isTrue();
    read.join();
    rows.change(range(135, 135));
    cache.invalidate(range(135, 135));
    release.complete(null);
    cache.whenIdle().join();
    assertThat(cache.get(range(130, 139)).items()).isEqualTo(rows.direct(range(130, 139)));
  }

  @Test
  void fullQueueMakesTheReaderWaitForTheMove() {
    var cache = placed(options -> options.rebalanceQueueCapacity(1));
    cache.get(range(1000, 1009));
    assertThat(cache.window()).contains(range(90, 129));
    cache.get(range(2000, 2009));
    assertThat(cache.window()).contains(range(1990, 2029));
  }

  @Test
  void optionsChangeAsOneStepOrNotAtAll() {
    var cache = placed(options -> options);
    WindowOptions before = cache.options();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.updateOptions(now -> now.withLeftSize(5).withLeftThreshold(0.9)))
        .withMessageContaining("sum to at most 1");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.updateOptions(now -> now.withLeftSize(Double.NaN)))
        .withMessageContaining("leftSize");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> window(rows).cacheSize(1, -1))
        .withMessageContaining("rightSize");
    assertThat(cache.options()).isEqualTo(before);
    cache.updateOptions(now -> now.withLeftSize(5));
    cache.get(range(100, 109), Consistency.STRONG);
    assertThat(cache.window()).contains(range(50, 129));
  }

  @Test
  void throwingListenerBreaksNothing() {
    var cache =
        placed(
            options ->
                options.listener(
                    (event, range) -> {
                      throw new IllegalStateException();
                    }));
    assertThat(cache.get(range(120, 139), Consistency.STRONG).items())
        .isEqualTo(rows.direct(range(120, 139)));
  }

  @Test
  void recentEdgeIsNotRememberedAsFinal() {
    var cache = closing(window(rows).recentEdge(() -> 105L).build());
    cache.get(range(100, 109), Consistency.STRONG);
    rows.change(range(105, 109));
    assertThat(cache.get(range(100, 109)).items()).isEqualTo(rows.direct(range(100, 109)));
    assertThat(rows.fetched).endsWith(range(105, 109));
  }

  @Test
  void requestWhollyOutsideABoundedSourceLeavesTheWindow() {
    rows.bounds = range(0, 999);
    var cache = placed(options -> options);
    for (long first : new long[] {1000, 5000, -10}) {
      assertThat(cache.get(range(first, first + 9), Consistency.STRONG).range()).isEmpty();
      assertThat(cache.window()).contains(range(90, 129));
    }
  }

  @Test
  void requestOfWhichNothingMayBeKeptLeavesTheWindow() {
    var cache = placed(options -> options.recentEdge(() -> 1000L));
    assertThat(cache.get(range(5000, 5009), Consistency.STRONG).items()).hasSize(10);
    assertThat(cache.window()).contains(range(90, 129));
  }

  @Test
  void newDebounceAppliesToTheMoveThatWaits() {
    var cache = placed(options -> options.debounce(Duration.ofHours(1)));
    cache.get(range(1000, 1009));
    cache.updateOptions(now -> now.withDebounce(Duration.ofMillis(10)));
    time.advance(Duration.ofMillis(10));
    soon(() -> assertThat(cache.window()).contains(range(990, 1029)));

    cache.get(range(2000, 2009));
    cache.updateOptions(now -> now.withDebounce(Duration.ofSeconds(5)));
    time.advance(Duration.ofSeconds(1));
    cache.get(range(3000, 3009));
    time.advance(Duration.ofSeconds(4));
    soon(() -> assertThat(cache.window()).contains(range(2990, 3029)));
    assertThat(rows.fetched).doesNotContain(range(2010, 2029));
  }
}
