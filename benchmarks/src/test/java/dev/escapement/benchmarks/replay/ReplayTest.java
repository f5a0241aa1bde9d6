package dev.escapement.benchmarks.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.benchmarks.jcache.Peer;
import dev.escapement.benchmarks.support.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ReplayTest {
  private final Trace loop =
      new Trace("loop", IntStream.range(0, 100).map(step -> step % 10).toArray());

  @Test
  void lruMissesEverythingInALoopThatDoesNotFit() {
    assertThat(HitRates.lru(loop, 9)).isZero();
    assertThat(HitRates.lru(loop, 10)).isEqualTo(90);
  }

  @Test
  void optimumHoldsAFixedPartOfALoop() {
    assertThat(HitRates.optimum(loop, 5)).isEqualTo(45);
  }

  @ParameterizedTest
  @EnumSource(Peer.class)
  void everyPeerMissesOnlyFirstUsesWhenAllFits(Peer peer) {
    assertThat(HitRates.of(peer, loop, 100)).isEqualTo(90);
  }

  @Test
  void greedyDualKeepsTheDearKeyOfALoop() {
    int[] weights = IntStream.range(0, 10).map(key -> 1).toArray();
    long[] nanos =
        IntStream.of(loop.keys).mapToLong(key -> key == 3 ? 1_000_000_000 : 1_000_000).toArray();
    assertThat(new PricedTrace(loop, nanos, weights).greedyDual(2))
        .isEqualTo(new PricedTrace.Outcome(9, 0.081));
  }

  @ParameterizedTest
  @EnumSource(Spread.class)
  void firstLoadsAreNoReloads(Spread spread) {
    PricedTrace priced = spread.over(loop, 1);
    assertThat(
            List.of(
                priced.escapement(20, false, true),
                priced.escapement(20, true, true),
                priced.caffeine(20),
                priced.greedyDual(20)))
        .containsOnly(new PricedTrace.Outcome(90, 0));
  }

  @Test
  void anyTextIsAKey(@TempDir Path folder) throws IOException {
    Trace trace = Trace.read(Files.writeString(folder.resolve("shop.txt"), "b\r\na\n\nb\n"));
    assertThat(trace.name).isEqualTo("shop");
    assertThat(trace.keys).containsExactly(0, 1, 0);
  }

  @Test
  void brokenFileIsNamed(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("plain.gz"), "1\n2\n");
    assertThatThrownBy(() -> Trace.read(file))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("plain.gz");
  }
}
