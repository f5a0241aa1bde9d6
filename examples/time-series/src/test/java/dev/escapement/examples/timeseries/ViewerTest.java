package dev.escapement.examples.timeseries;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class ViewerTest {
  @Test
  void everyScreenIsRightAndFewNeedAQuery() throws Exception {
    try (Readings readings = new Readings()) {
      int screens =
          Viewer.browse(
              readings,
              (screen, levels) -> {
                long first = screen.start().getEpochSecond();
                assertThat(levels).hasSize((int) Math.max(0, Math.min(600, Readings.ROWS - first)));
                for (int index = 0; index < levels.size(); index += 37) {
                  assertThat(levels.get(index))
                      .isCloseTo(Math.sin((first + index) / 60.0), within(1e-6));
                }
              });
      assertThat(readings.queries.get()).isPositive().isLessThan(screens / 20);
    }
  }
}
