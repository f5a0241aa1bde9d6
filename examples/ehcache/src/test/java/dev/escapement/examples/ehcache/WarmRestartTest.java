package dev.escapement.examples.ehcache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.examples.ehcache.WarmRestart.End;
import org.junit.jupiter.api.Test;

class WarmRestartTest {
  @Test
  void theFileServesEhcache() throws Exception {
    assertThat(WarmRestart.hitRateAfter(End.STOP, WarmRestart.EHCACHE)).isEqualTo(1);
  }

  @Test
  void theSameFileStaysWarmThroughAKill() throws Exception {
    assertThat(WarmRestart.hitRateAfter(End.KILL, WarmRestart.ESCAPEMENT)).isGreaterThan(0.9);
  }
}
