package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.range.window.SlidingWindowCache;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A reader of 100 rows at 50 frames a second, in simulated time and on one thread. */
class AdaptiveWindowTest extends OnRows {
  private static final int FRAME_MILLIS = 20;

  private final class Reader {
    private record Pending(long due, Runnable answer) {}

    final SlidingWindowCache<Long, String> cache;
    private final Queue<Pending> pending = new ArrayDeque<>();
    private long millis;
    private long moveDue = Long.MAX_VALUE;
    long position;

    Reader(boolean adaptive, int latencyMillis) {
      AsyncRangeSource<Long, String> source =
          range -> {
            var answer = new CompletableFuture<RangeChunk<Long, String>>();
            pending.add(
                new Pending(
                    millis + latencyMillis,
                    () -> answer.complete(RangeChunk.of(range, rows.direct(range)))));
            return answer;
          };
      var builder =
          SlidingWindowCache.builder(source, Domains.longs())
              .clock(clock)
              .executor(Runnable::run)
              .listener((event, range) -> timeDebounce(event));
      // An alarm would end the default debounce of 100 ms on another thread, so frame() does it.
      cache =
          closing((adaptive ? builder.adaptive() : builder.debounce(Duration.ofDays(1))).build());
    }

    private void timeDebounce(RangeEvent event) {
      if (event == RangeEvent.REBALANCE_SCHEDULED) {
        moveDue = Math.min(moveDue, millis + 100);
      } else if (event == RangeEvent.REBALANCE_STARTED) {
        moveDue = Long.MAX_VALUE;
      }
    }

    private void frame() {
      millis += FRAME_MILLIS;
      time.advance(Duration.ofMillis(FRAME_MILLIS));
      while (!pending.isEmpty() && pending.peek().due() <= millis) {
        pending.remove().answer().run();
      }
      if (moveDue <= millis) {
        moveDue = Long.MAX_VALUE;
        var unused = cache.whenIdle();
      }
    }

    /** Scrolls while its step changes evenly. A miss holds the reader up. */
    Reader scroll(int frames, int fromStep, int toStep) {
      for (int frame = 0; frame < frames; frame++) {
        position += fromStep + (toStep - fromStep) * frame / frames;
        Range<Long> screen = range(position, position + 99);
        var request = cache.getAsync(screen);
        do {
          frame();
        } while (!request.isDone() && !pending.isEmpty());
        assertThat(request.join().items()).isEqualTo(rows.direct(screen));
      }
      return this;
    }

    RangeStatistics rest() {
      scroll(30, 0, 0);
      return cache.statistics();
    }

    long ahead() {
      return cache.window().orElseThrow().last() - position - 99;
    }
  }

  private RangeStatistics speedUpStopAndTurn(boolean adaptive, int topStep) {
    Reader reader = new Reader(adaptive, 100).scroll(150, 1, topStep).scroll(50, topStep, topStep);
    return reader.scroll(50, 0, 0).scroll(75, -1, -topStep).scroll(75, -topStep, 0).rest();
  }

  @ParameterizedTest
  @ValueSource(ints = {25, 50, 100, 200})
  void adaptiveWindowHasAtMostHalfTheMissesAndFetchesNoMore(int topStep) {
    RangeStatistics fixed = speedUpStopAndTurn(false, topStep);
    RangeStatistics adaptive = speedUpStopAndTurn(true, topStep);
    assertThat(2 * (adaptive.misses() + adaptive.partialHits()))
        .isLessThanOrEqualTo(fixed.misses() + fixed.partialHits());
    assertThat(adaptive.pointsFetched()).isLessThanOrEqualTo(fixed.pointsFetched());
  }

  @Test
  void reachGrowsWithSpeedAndLatencyUpToItsCap() {
    long slow = reach(100, 5);
    long fast = reach(100, 60);
    long distant = reach(400, 60);
    assertThat(slow).isLessThan(fast / 2);
    assertThat(fast).isLessThan(distant / 2);
    assertThat(reach(400, 300)).isBetween(distant, 3200L);
  }

  private long reach(int latencyMillis, int step) {
    Reader reader = new Reader(true, latencyMillis).scroll(200, step, step);
    reader.rest();
    return reader.ahead();
  }

  @Test
  void jumpIsNotTakenForSpeed() {
    Reader reader = new Reader(true, 100).scroll(20, 0, 0).scroll(1, 1_000_000, 0);
    reader.rest();
    assertThat(reader.ahead()).isEqualTo(150);
  }
}
