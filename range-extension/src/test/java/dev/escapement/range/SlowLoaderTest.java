package dev.escapement.range;

import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.range.Trades.Trade;
import dev.escapement.range.series.PageLoader;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What happens while a series' loader is running. */
class SlowLoaderTest extends OnTrades {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void pageTimesOutAndItsLoaderIsInterrupted(boolean beyondTheDomain) throws Exception {
    var cache = closing(trades().fetchTimeout(EDGE).build());
    Instant cursor = beyondTheDomain ? Instant.MAX : at(100);
    CountDownLatch entered = new CountDownLatch(1);
    CountDownLatch left = new CountDownLatch(1);
    PageLoader<String, Instant, Trade> hanging =
        (key, at, limit) -> {
          try {
            entered.countDown();
            new CountDownLatch(1).await();
            return List.of();
          } finally {
            left.countDown();
          }
        };
    Future<List<Trade>> page = onItsOwnThread(() -> cache.before("A", cursor, 5, hanging));
    entered.await();
    time.advance(EDGE.multipliedBy(2));

    assertThatThrownBy(page::get)
        .hasCauseInstanceOf(RangeSourceException.class)
        .hasRootCauseInstanceOf(TimeoutException.class);
    left.await();
    assertThat(cache.statistics().timedOutFetches()).isOne();
    table.add("A", 1, 2);
    assertThat(cache.before("A", cursor, 5, table::before)).hasSize(2);
  }

  @Test
  void feedThatCatchesUpDuringALoadDoesNotMakeItsAnswerFinal() {
    var cache = closing(trades().liveEdge(EDGE).build());
    table.add("A", 10, 50);
    cache.get(
        "A",
        at(0),
        at(100),
        (key, from, until) -> {
          List<Trade> old = table.between(key, from, until);
          table.add("A", 70, 160, 170);
          elsewhere(() -> check(cache, "A", 150, 200));
          return old;
        });
    time.advance(EDGE.multipliedBy(2));

    check(cache, "A", 0, 100);
  }

  @Test
  void callerSeesWhatItHasAddedAtTheEdgeSinceAnotherLoadBegan() throws Exception {
    CountDownLatch shared = new CountDownLatch(1);
    var cache =
        closing(
            trades()
                .listener(
                    (event, range) -> {
                      if (event == RangeEvent.FETCH_SHARED) {
                        shared.countDown();
                      }
                    })
                .build());
    List<Future<Integer>> writer = new ArrayList<>();
    cache.get(
        "A",
        at(NOW - 60),
        at(NOW + 60),
        (key, from, until) -> {
          List<Trade> old = table.between(key, from, until);
          time.advance(Duration.ofSeconds(1));
          table.add("A", NOW + 1);
          writer.add(onItsOwnThread(() -> check(cache, "A", NOW - 60, NOW + 60)));
          shared.await();
          return old;
        });

    assertThat(writer.get(0).get()).isOne();
  }
}
