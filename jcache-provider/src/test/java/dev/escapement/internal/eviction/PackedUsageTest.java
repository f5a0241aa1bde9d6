package dev.escapement.internal.eviction;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PackedUsageTest {
  @ParameterizedTest
  @ValueSource(ints = {0, (1 << 15) - 5, Integer.MAX_VALUE - 5, -5})
  void wrapAroundOfTheTurnsChangesNothing(int start) {
    int usage = PackedUsage.firstUse(3 * PackedUsage.ONE_USE, start);
    assertThat(PackedUsage.countsHit(usage, start + 3)).isFalse();
    assertThat(PackedUsage.countsHit(usage, start + 10)).isTrue();
    assertThat(PackedUsage.age(usage, start + 10)).isEqualTo(10);
    assertThat(PackedUsage.age(usage, start - 1)).isOne();
    assertThat(PackedUsage.heat(usage, start + 8 * PackedUsage.TURNS_PER_FILL))
        .isEqualTo(2 * PackedUsage.ONE_USE);
  }

  @Test
  void hitKeepsTheCost() {
    int usage =
        PackedUsage.afterHit(
            PackedUsage.withCost(PackedUsage.firstUse(0, -9), LoadCost.MOST, true), -1);
    assertThat(PackedUsage.cost(usage)).isEqualTo(LoadCost.MOST);
    assertThat(PackedUsage.isCostRepeated(usage)).isTrue();
    assertThat(PackedUsage.age(usage, 4)).isEqualTo(5);
  }
}
