package dev.escapement.internal.eviction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.eviction.EvictionHistory.Exit;
import org.junit.jupiter.api.Test;

class WindowTunerTest {
  private static final int CAPACITY = 64_000;

  @Test
  void returnsAsRareAsFalseMatchesLeaveTheWindowSmall() {
    assertThat(windowAfterOneReturnIn(1000)).isEqualTo(WindowTuner.INITIAL);
  }

  @Test
  void moreFrequentReturnsGrowTheWindow() {
    assertThat(windowAfterOneReturnIn(100)).isGreaterThan(0.5);
  }

  private static double windowAfterOneReturnIn(int refusals) {
    WindowTuner tuner = new WindowTuner();
    WindowTuner.Tally tally = new WindowTuner.Tally();
    int weightOfATurn = CAPACITY / PackedUsage.TURNS_PER_FILL;
    for (int turn = 0; turn < 1000 * PackedUsage.TURNS_PER_FILL; turn++) {
      tally.onEviction(Exit.REFUSED, weightOfATurn);
      tally.onReturn(
          Exit.REFUSED, (double) weightOfATurn / refusals, PackedUsage.TURNS_PER_FILL / 2, true);
      tally.added = weightOfATurn;
      tuner.report(tally, CAPACITY);
    }
    return tuner.share();
  }
}
