package dev.escapement.internal.eviction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.eviction.History.Exit;
import org.junit.jupiter.api.Test;

class WindowTunerTest {
  private static final int CAPACITY = 64_000;

  @Test
  void returnsAsRareAsFalseMatchesLeaveTheWindowSmall() {
    assertThat(windowAfterOneReturnIn(1000)).isEqualTo(CAPACITY / 100);
  }

  @Test
  void moreFrequentReturnsGrowTheWindow() {
    assertThat(windowAfterOneReturnIn(100)).isGreaterThan(CAPACITY / 2);
  }

  private static long windowAfterOneReturnIn(int refusals) {
    WindowTuner tuner = new WindowTuner(CAPACITY);
    int weightOfATurn = CAPACITY / Usage.TURNS_PER_FILL;
    for (int turn = 0; turn < 1000 * Usage.TURNS_PER_FILL; turn++) {
      tuner.onEviction(Exit.REFUSED, weightOfATurn);
      tuner.onReturn(Exit.REFUSED, weightOfATurn / refusals, Usage.TURNS_PER_FILL / 2, true);
      tuner.advance(1);
    }
    return tuner.windowWeight();
  }
}
