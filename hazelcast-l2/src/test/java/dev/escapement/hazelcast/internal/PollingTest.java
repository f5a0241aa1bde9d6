package dev.escapement.hazelcast.internal;

import static dev.escapement.hazelcast.internal.Polling.LONGEST_NANOS;
import static dev.escapement.hazelcast.internal.Polling.MOST_SKIPS;
import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The clock moves only when it is read, so its time shows who has polled, and for how long. */
@Timeout(60)
class PollingTest {
  private long now;
  private long step = LONGEST_NANOS / 10;
  private Runnable onLook = () -> {};

  private Polling polling = new Polling(this::look, 2);

  private long look() {
    onLook.run();
    now += step;
    return now;
  }

  /** Waits in vain, and says whether it polled. */
  private boolean pollsForSlowAnswer() {
    long before = now;
    assertThatThrownBy(() -> polling.newFuture().get(LONGEST_NANOS + 1, NANOSECONDS))
        .isInstanceOf(TimeoutException.class);
    return now != before;
  }

  private boolean pollsForQuickAnswer() throws Exception {
    long before = now;
    CompletableFuture<String> answer = polling.newFuture();
    answer.complete("value");
    assertThat(answer.get(1, DAYS)).isEqualTo("value");
    return now != before;
  }

  private int slowAnswersSkipped() {
    int skipped = 0;
    while (!pollsForSlowAnswer()) {
      skipped++;
    }
    return skipped;
  }

  @Test
  void answerEndsThePolling() throws Exception {
    CompletableFuture<String> answer = polling.newFuture();
    onLook =
        () -> {
          if (now == 2 * step) {
            answer.complete("value");
          }
        };
    assertThat(answer.get(1, DAYS)).isEqualTo("value");
    assertThat(now).isEqualTo(3 * step);
  }

  @Test
  void failureAndInterruptReachTheCaller() {
    CompletableFuture<String> answer = polling.newFuture();
    RuntimeException failure = new IllegalStateException("down");
    onLook = () -> answer.completeExceptionally(failure);
    assertThatThrownBy(() -> answer.get(1, DAYS))
        .isInstanceOf(ExecutionException.class)
        .hasCause(failure);
    Thread.currentThread().interrupt();
    assertThatThrownBy(() -> polling.newFuture().get(1, DAYS))
        .isInstanceOf(InterruptedException.class);
  }

  @Test
  void pollingCountsAgainstTheTimeout() {
    assertThatThrownBy(() -> polling.newFuture().get(LONGEST_NANOS - 1, NANOSECONDS))
        .isInstanceOf(TimeoutException.class);
    assertThat(now).as("no polling that would outlast the timeout").isZero();
    step = DAYS.toNanos(1);
    assertThatThrownBy(() -> polling.newFuture().get(1, DAYS)).isInstanceOf(TimeoutException.class);
  }

  @Test
  void slowAnswersAreHardlyPolledForUntilTheyAreQuickAgain() throws Exception {
    for (int expected = 0; expected <= MOST_SKIPS; expected = 2 * expected + 1) {
      assertThat(slowAnswersSkipped()).isEqualTo(expected);
    }
    assertThat(slowAnswersSkipped()).isEqualTo(MOST_SKIPS);
    for (int call = 0; call < MOST_SKIPS; call++) {
      assertThat(pollsForQuickAnswer()).isFalse();
    }
    for (int call = 0; call < 10; call++) {
      assertThat(pollsForQuickAnswer()).isTrue();
    }
    assertThat(slowAnswersSkipped()).isZero();
    assertThat(slowAnswersSkipped()).isOne();
  }

  @Test
  void nobodyPollsOnOneCore() {
    polling = new Polling(this::look, 1);
    assertThat(pollsForSlowAnswer()).isFalse();
  }

  @Test
  void oneCallerPollsAtATime() throws Exception {
    CompletableFuture<Boolean> secondPolled = polling.newFuture();
    onLook =
        () -> {
          onLook = () -> {};
          secondPolled.complete(CompletableFuture.supplyAsync(this::pollsForSlowAnswer).join());
        };
    assertThat(secondPolled.get(1, DAYS)).isFalse();
  }
}
