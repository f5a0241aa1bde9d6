package dev.escapement.clock;

import static dev.escapement.testing.Threads.eventually;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.escapement.testing.Threads;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QuantizedClockTest {
  private static final long MILLI = 1_000_000;
  private final ManualClock time = new ManualClock();

  /** Counts milliseconds, and how often it is read. */
  private static final class Millis implements ReferenceClock {
    final AtomicLong now = new AtomicLong(-500);
    final AtomicLong reads = new AtomicLong();

    @Override
    public long now() {
      reads.incrementAndGet();
      return now.get();
    }

    @Override
    public long unitsPerSecond() {
      return 1000;
    }

    @Override
    public Instant toInstant(long offset) {
      return Instant.ofEpochMilli(offset);
    }

    @Override
    public long toOffset(Instant instant) {
      return instant.toEpochMilli();
    }
  }

  private QuantizedClock clock(InDoubt inDoubt) {
    return QuantizedClock.builder().reference(time).inDoubt(inDoubt).build();
  }

  @ParameterizedTest
  @CsvSource({"PRECISE, 105", "EXACT, 105", "OPTIMISTIC, 100", "PESSIMISTIC, 109"})
  void policyDecidesOnlyWithinTheInterval(InDoubt inDoubt, long lastPassed) {
    try (QuantizedClock clock = clock(inDoubt)) {
      time.advance(ofMillis(100));
      time.advanceWithoutTick(ofMillis(5));
      for (long deadline = 90; deadline < 2000; deadline++) {
        assertThat(clock.hasPassed(deadline * MILLI))
            .as("%d ms", deadline)
            .isEqualTo(deadline <= lastPassed);
      }
    }
  }

  @Test
  void preciseIsRightWhileTheMetronomeIsLateByLessThanTheGuardBand() {
    try (QuantizedClock clock = clock(InDoubt.PRECISE)) {
      for (long now = 1; now <= 1010; now++) {
        time.advanceWithoutTick(ofMillis(1));
        assertThat(clock.hasPassed(now * MILLI)).isTrue();
        assertThat(clock.hasPassed(now * MILLI + 1)).isFalse();
      }
    }
  }

  @Test
  void beyondTheGuardBandOnlyExactIsRightUntilTheLateTickComes() {
    try (QuantizedClock precise = clock(InDoubt.PRECISE);
        QuantizedClock exact = clock(InDoubt.EXACT)) {
      long deadline = precise.deadlineAfter(ofSeconds(2));
      time.advanceWithoutTick(ofSeconds(3));
      assertThat(precise.hasPassed(deadline)).isFalse();
      assertThat(exact.hasPassed(deadline)).isTrue();
      time.tick();
      assertThat(precise.hasPassed(deadline)).isTrue();
      time.advance(ofMillis(10));
      assertThat(precise.lateTicks()).isEqualTo(1);
    }
  }

  @Test
  void distantDeadlinesNeedNoReadingOfAClockWithItsOwnUnitAndMetronome() {
    Millis millis = new Millis();
    AtomicReference<Runnable> tick = new AtomicReference<>();
    Metronome metronome =
        (interval, action) -> {
          tick.set(action);
          return () -> tick.set(null);
        };
    try (QuantizedClock clock =
        QuantizedClock.builder().reference(millis).metronome(metronome).build()) {
      long deadline = clock.deadlineAfter(ofSeconds(5));
      assertThat(deadline).isEqualTo(4500);
      millis.reads.set(0);
      assertThat(clock.hasPassed(deadline)).isFalse();
      millis.now.set(4500);
      tick.get().run();
      assertThat(clock.hasPassed(deadline)).isTrue();
      assertThat(millis.reads).as("only the tick reads").hasValue(1);
    }
    assertThat(tick).hasNullValue();
  }

  @Test
  void idleClockParksAndTheNextCallerWakesIt() {
    Millis millis = new Millis();
    try (QuantizedClock clock = QuantizedClock.builder().reference(millis).build()) {
      assertThat(clock.interval().start()).isEqualTo(-500);
      eventually(
          () -> {
            millis.now.addAndGet(2000);
            assertThat(clock.serve()).as("nothing is due").isEqualTo(Long.MAX_VALUE);
          });
      long now = millis.now.addAndGet(3_600_000);
      assertThat(clock.hasPassed(now - 1)).isTrue();
      millis.now.addAndGet(20);
      eventually(() -> assertThat(clock.interval().start()).isEqualTo(now + 20));
    }
  }

  @Test
  void positionsNeverRepeatOrGoBack() {
    try (QuantizedClock clock = clock(InDoubt.PRECISE)) {
      Set<TimeSerialPosition> all = ConcurrentHashMap.newKeySet();
      Threads.race(
          4,
          thread -> {
            TimeSerialPosition last = clock.position();
            for (int step = 0; step < 5000; step++) {
              if (step % 50 == thread) {
                time.advance(ofMillis(1));
              }
              time.advanceWithoutTick(Duration.ofNanos(step % 2));
              TimeSerialPosition next = step % 3 == 0 ? clock.exactPosition() : clock.position();
              assertThat(next).isGreaterThan(last);
              all.add(next);
              last = next;
            }
          });
      assertThat(all).hasSize(20_000);
    }
  }

  @Test
  void settingTheWallClockPassesNoDeadline() {
    try (QuantizedClock clock = clock(InDoubt.PRECISE)) {
      long deadline = clock.deadlineAfter(ofSeconds(1));
      Instant later = Instant.parse("2030-01-01T00:00:00Z");
      time.adjust(later);
      assertThat(clock.hasPassed(deadline)).isFalse();
      assertThat(time.toInstant(deadline)).isEqualTo(later.plusSeconds(1));
    }
  }

  @Test
  void closedClockStillAnswersAndHugeDurationsSaturate() {
    QuantizedClock clock = clock(InDoubt.OPTIMISTIC);
    clock.close();
    clock.close();
    time.advanceWithoutTick(ofSeconds(5));
    assertThat(clock.hasPassed(4000 * MILLI)).isTrue();
    assertThat(clock.deadlineAfter(ofSeconds(Long.MAX_VALUE))).isEqualTo(QuantizedClock.NEVER);
  }

  @Test
  void alarmRingsOffTheMetronomeThreadUnlessCancelled() {
    try (QuantizedClock clock = QuantizedClock.builder().build()) {
      List<String> rung = new CopyOnWriteArrayList<>();
      clock.schedule(
          clock.deadlineAfter(ofMillis(20)), () -> rung.add(Thread.currentThread().getName()));
      eventually(() -> assertThat(rung).containsExactly("escapement-worker"));
    }
    try (QuantizedClock clock = clock(InDoubt.PRECISE)) {
      List<String> rung = new CopyOnWriteArrayList<>();
      clock.schedule(MILLI, () -> rung.add("cancelled")).cancel();
      clock.schedule(2 * MILLI, () -> rung.add("kept"));
      time.advance(ofMillis(2));
      eventually(() -> assertThat(rung).containsExactly("kept"));
    }
  }

  @Test
  void badOptionsAreNamed() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> QuantizedClock.builder().interval(Duration.ZERO))
        .withMessageContaining("interval");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> QuantizedClock.builder().guardBand(ofMillis(-1)))
        .withMessageContaining("guardBand");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> time.advance(ofMillis(-1)))
        .withMessageContaining("adjust");
  }
}
