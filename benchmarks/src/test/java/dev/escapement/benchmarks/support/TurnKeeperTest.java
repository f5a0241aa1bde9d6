package dev.escapement.benchmarks.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.support.Loopback;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class TurnKeeperTest {
  private final List<String> steps = new CopyOnWriteArrayList<>();

  private CompletableFuture<Void> take(TurnKeeper keeper, String name, int turns) {
    TurnTaker taker = new TurnTaker("" + keeper.port());
    return CompletableFuture.runAsync(
        () -> {
          for (int turn = 0; turn < turns; turn++) {
            taker.beforeIteration(null, null);
            steps.add(name);
            steps.add(name);
            taker.afterIteration(null, null, null);
          }
        },
        job -> new Thread(job).start());
  }

  @Test
  void eachTakerRunsAloneAndOnceInEveryRound() {
    List<CompletableFuture<Void>> takers;
    try (TurnKeeper keeper = new TurnKeeper()) {
      takers = Stream.of("a", "b", "c").map(name -> take(keeper, name, 20)).toList();
      assertThat(
              IntStream.range(0, 3).allMatch(taker -> keeper.admit(() -> false)) && keeper.run(20))
          .isTrue();
      assertThat(takers).as("they wait after their last turn").noneMatch(CompletableFuture::isDone);
    }
    takers.forEach(CompletableFuture::join);
    assertThat(steps).hasSize(120);
    for (int first = 0; first < 120; first += 6) {
      assertThat(String.join("", steps.subList(first, first + 6)))
          .matches("((.)\\2){3}")
          .contains("a", "b", "c");
    }
  }

  @Test
  void aTakerThatLeavesCallsOffTheOthers() throws Exception {
    CompletableFuture<Void> staying;
    try (TurnKeeper keeper = new TurnKeeper()) {
      staying = take(keeper, "a", 20);
      new Socket(Loopback.host(), keeper.port()).close();
      assertThat(
              IntStream.range(0, 2).allMatch(taker -> keeper.admit(() -> false)) && keeper.run(20))
          .isFalse();
    }
    assertThatThrownBy(staying::join).hasMessageContaining("called off");
  }

  @Test
  void aTakerThatEndsBeforeItConnectsIsNotAwaited() {
    try (TurnKeeper keeper = new TurnKeeper()) {
      assertThat(keeper.admit(() -> true)).isFalse();
    }
  }
}
