package dev.escapement.clock;

import static dev.escapement.testing.Threads.eventually;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.escapement.testing.Threads;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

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

  /** Checks as often as it takes for the present interval to be trusted. */
  private static void makeBusy(QuantizedClock clock) {
    for (int check = 0; check < 4096; check++) {
      clock.interval();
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
  void busyClockIsPreciseWhileTheMetronomeIsLateByLessThanTheGuardBand() {
    try (QuantizedClock clock = clock(InDoubt.PRECISE)) {
      makeBusy(clock);
      for (long now = 1; now <= 1010; now++) {
        time.advanceWithoutTick(ofMillis(1));
        assertThat(clock.hasPassed(now * MILLI)).isTrue();
        assertThat(clock.hasPassed(now * MILLI + 1)).isFalse();
      }
    }
  }

  @Test
  void busyAndBeyondTheGuardBandOnlyExactIsRightUntilTheLateTickComes() {
    try (QuantizedClock precise = clock(InDoubt.PRECISE);
        QuantizedClock exact = clock(InDoubt.EXACT)) {
      long deadline = precise.deadlineAfter(ofSeconds(2));
      makeBusy(precise);
      makeBusy(exact);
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
  void onlyTheFirstChecksOfAnIntervalReadAClockWithItsOwnUnitAndMetronome() {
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
      for (int check = 0; check < 100_000; check++) {
        assertThat(clock.hasPassed(deadline)).isFalse();
      }
      assertThat(millis.reads.getAndSet(0)).isEqualTo(4096);
      millis.now.set(4500);
      tick.get().run();
      assertThat(clock.hasPassed(deadline)).isTrue();
      assertThat(millis.reads).as("only the tick reads").hasValue(1);
    }
    assertThat(tick).hasNullValue();
  }

  @ParameterizedTest
  @EnumSource(InDoubt.class)
  void firstCheckAfterAPauseIsRightUpToFourHundredThousandASecond(InDoubt inDoubt) {
    try (QuantizedClock clock = clock(inDoubt)) {
      for (int pause = 0; pause < 3; pause++) {
        long deadline = clock.deadlineAfter(ofSeconds(2));
        for (int check = 0; check < 4000; check++) {
          assertThat(clock.hasPassed(deadline)).isFalse();
        }
        time.advanceWithoutTick(ofSeconds(3));
        assertThat(clock.hasPassed(deadline)).isTrue();
        assertThat(clock.interval().start()).isEqualTo(time.now());
        time.tick();
      }
    }
  }

  @Test
  void metronomeThatHasStoppedIsNotReliedOnHoweverBusyTheClock() {
    try (QuantizedClock clock = clock(InDoubt.PRECISE)) {
      time.advanceWithoutTick(ofSeconds(1));
      makeBusy(clock);
      makeBusy(clock);
      long deadline = clock.deadlineAfter(ofSeconds(2));
      time.advanceWithoutTick(ofSeconds(3));
      assertThat(clock.hasPassed(deadline)).isTrue();
    }
  }

  @Test
  void builtInMetronomeWorksOnlyWhileTheClockIsBusy() {
    Millis millis = new Millis();
    try (QuantizedClock clock = QuantizedClock.builder().reference(millis).build()) {
      assertThat(clock.interval().start()).isEqualTo(-500);
      assertThat(clock.serve()).as("nothing is due").isEqualTo(Long.MAX_VALUE);
      makeBusy(clock);
      assertThat(clock.serve()).isLessThan(11 * MILLI);
      long now = millis.now.addAndGet(3_600_000);
      eventually(() -> assertThat(clock.hasPassed(now - 1)).isTrue());
      assertThat(clock.lateTicks()).isEqualTo(1);
      assertThat(clock.serve()).isEqualTo(Long.MAX_VALUE);
    }
  }

  @Test
  void systemClockOutlivesClosing() {
    QuantizedClock clock = QuantizedClock.system();
    CompletableFuture<Long> rung = new CompletableFuture<>();
    long deadline = clock.deadlineAfter(ofMillis(20));
    clock.schedule(deadline, () -> rung.complete(clock.reference().now()));
    clock.close();
    QuantizedClock.builder().build().close();
    assertThat(rung.join()).isGreaterThanOrEqualTo(deadline);
  }

  @Test
  void metronomeSleepsUntilAnAlarmWhateverTheInterval() {
    Millis millis = new Millis();
    try (QuantizedClock clock =
        QuantizedClock.builder().reference(millis).interval(Duration.ofHours(1)).build()) {
      clock.schedule(clock.deadlineAfter(ofMillis(3)), () -> {});
      assertThat(clock.serve()).isBetween(3 * MILLI, 3 * MILLI + 1);
    }
  }

  @Test
  void alarmsThatBlockHoldUpNoOther() {
    CompletableFuture<Void> last = new CompletableFuture<>();
    try (QuantizedClock clock = clock(InDoubt.PRECISE)) {
      for (int alarm = 0; alarm < 20; alarm++) {
        clock.schedule(MILLI, last::join);
      }
      clock.schedule(MILLI, () -> last.complete(null));
      time.advance(ofMillis(1));
      assertThat(last).succeedsWithin(ofSeconds(30));
    }
  }

  @Test
  void alarmThatRunsOutOfMemoryIsTriedAgain() {
    AtomicLong tries = new AtomicLong();
    try (QuantizedClock clock = clock(InDoubt.PRECISE)) {
      clock.schedule(
          0,
          () -> {
            if (tries.incrementAndGet() == 1) {
              throw new OutOfMemoryError();
            }
          });
      eventually(() -> assertThat(tries).hasValue(2));
    }
  }

  @Test
  void weakAlarmLastsOnlyWhileItIsHeld() {
    List<String> rung = new CopyOnWriteArrayList<>();
    try (QuantizedClock clock = clock(InDoubt.PRECISE)) {
      WeakReference<Alarm> dropped =
          new WeakReference<>(clock.scheduleWeakly(MILLI, () -> rung.add("dropped")));
      Alarm held = clock.scheduleWeakly(MILLI, () -> rung.add("held"));
      clock.schedule(MILLI, () -> rung.add("strong"));
      eventually(
          () -> {
            System.gc();
            assertThat(dropped.refersTo(null)).isTrue();
          });
      time.advance(ofMillis(1));
      eventually(() -> assertThat(rung).containsExactlyInAnyOrder("held", "strong"));
      held.cancel();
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
