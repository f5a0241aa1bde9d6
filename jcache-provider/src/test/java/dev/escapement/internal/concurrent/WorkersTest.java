package dev.escapement.internal.concurrent;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.RejectedExecutionException;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class WorkersTest {
  private final List<String> ran = new CopyOnWriteArrayList<>();
  private final CompletableFuture<Void> release = new CompletableFuture<>();

  @AfterEach
  void letGo() {
    release.complete(null);
  }

  @Test
  void tasksWaitUpToTheBoundAndOutliveOneThatFails() {
    Workers workers = new Workers(1, 2);
    workers.offer(release::join);
    workers.offer(
        () -> {
          Thread.currentThread().interrupt();
          throw new StackOverflowError();
        });
    workers.offer(() -> ran.add("interrupted: " + Thread.interrupted()));
    assertThat(workers.offer(() -> ran.add("one too many"))).isFalse();
    release.complete(null);
    eventually(() -> assertThat(ran).containsExactly("interrupted: false"));
  }

  @Test
  void loggingThatFailsEndsNoThread() {
    Logger logger = Logger.getLogger("dev.escapement");
    logger.setFilter(
        record -> {
          ran.add("logging");
          throw new NoClassDefFoundError();
        });
    try {
      Workers workers = new Workers(1, 1);
      workers.offer(
          () -> {
            release.join();
            throw new IllegalStateException();
          });
      workers.offer(() -> ran.add("next"));
      release.complete(null);
      eventually(() -> assertThat(ran).containsSubsequence("logging", "next"));
    } finally {
      logger.setFilter(null);
    }
  }

  @Test
  void closingAtOnceInterruptsOnlyItsOwnTasks() throws InterruptedException {
    Workers closing = new Workers(1, 0);
    CountDownLatch begun = new CountDownLatch(2);
    for (Workers workers : List.of(closing, new Workers(1, 0))) {
      workers.offer(
          () -> {
            begun.countDown();
            try {
              release.get();
              ran.add("released");
            } catch (InterruptedException | ExecutionException stopped) {
              ran.add("interrupted");
            }
          });
    }
    begun.await();
    closing.closeNow();
    eventually(() -> assertThat(ran).containsExactly("interrupted"));
    release.complete(null);
    eventually(() -> assertThat(ran).containsExactly("interrupted", "released"));
  }

  @Test
  void taskBehindOnesThatHangRunsThoughNoOtherFollowsIt() {
    Workers workers = new Workers(2, 10, Duration.ofMillis(20).toNanos(), 10);
    for (int hung = 0; hung < 5; hung++) {
      workers.offer(release::join);
    }
    workers.offer(() -> ran.add("last"));
    eventually(() -> assertThat(ran).containsExactly("last"));
    release.complete(null);
    eventually(() -> assertThat(workers.writtenOff()).isZero());
  }

  @Test
  void directExecutorRunsNestedTasksAtOnceAndKeepsTheCallersInterrupt() {
    Workers workers = new Workers(1, 1, Runnable::run);
    Thread.currentThread().interrupt();
    for (int round = 0; round < 3; round++) {
      assertThat(workers.offer(() -> workers.offer(() -> ran.add("inner")))).isTrue();
    }
    assertThat(Thread.interrupted()).isTrue();
    assertThat(ran).hasSize(3);
  }

  @Test
  void rejectedTaskCostsNoRoomAndClosingDropsWhatTheExecutorHolds() {
    List<Runnable> held = new ArrayList<>();
    Workers workers =
        new Workers(
            1,
            1,
            task -> {
              if (!release.isDone()) {
                throw new RejectedExecutionException();
              }
              held.add(task);
            });
    for (int round = 0; round < 3; round++) {
      assertThat(workers.offer(() -> ran.add("rejected"))).isFalse();
    }
    release.complete(null);
    assertThat(workers.offer(() -> ran.add("first"))).isTrue();
    assertThat(workers.offer(() -> ran.add("second"))).isTrue();
    assertThat(workers.offer(() -> ran.add("one too many"))).isFalse();
    held.get(0).run();
    workers.close();
    held.get(1).run();
    assertThat(ran).containsExactly("first");
  }
}
