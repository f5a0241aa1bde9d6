package dev.escapement.benchmarks.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.benchmarks.jcache.Peer;
import dev.escapement.benchmarks.support.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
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
