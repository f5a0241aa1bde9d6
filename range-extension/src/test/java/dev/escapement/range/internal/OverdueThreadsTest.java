package dev.escapement.range.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class OverdueThreadsTest {
  @Test
  void taskBehindOnesThatHangRunsThoughNoOtherFollowsIt() {
    FetchThreads threads = new FetchThreads(2, 10, Duration.ofMillis(20).toNanos());
    CompletableFuture<Void> release = new CompletableFuture<>();
    try {
      for (int hung = 0; hung < 5; hung++) {
        threads.execute(release::join);
      }
      assertThat(CompletableFuture.supplyAsync(() -> "ran", threads))
          .succeedsWithin(Duration.ofSeconds(30))
          .isEqualTo("ran");
    } finally {
      release.complete(null);
    }
  }
}
