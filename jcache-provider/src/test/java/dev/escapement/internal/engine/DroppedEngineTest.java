package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import java.lang.ref.WeakReference;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class DroppedEngineTest {
  private final ManualClock time = new ManualClock();

  @Test
  void anEngineThatNobodyClosesIsCollectedThoughItsAlarmIsSet() {
    try (QuantizedClock clock = QuantizedClock.builder().reference(time).build()) {
      WeakReference<Object> value = fillAndDrop(clock);
      await()
          .untilAsserted(
              () -> {
                System.gc();
                assertThat(value.refersTo(null)).isTrue();
              });
    }
  }

  private WeakReference<Object> fillAndDrop(QuantizedClock clock) {
    Object value = new Object();
    engine(clock).updates().put("k", Write.of(value));
    return new WeakReference<>(value);
  }

  private Engine engine(QuantizedClock clock) {
    long day = time.toUnits(Duration.ofDays(1));
    return new Engine(
        EngineSettings.plain(clock, 10, Runnable::run)
            .withExpiry(Expiry.fixed(day, day, Expiry.KEEP)));
  }
}
