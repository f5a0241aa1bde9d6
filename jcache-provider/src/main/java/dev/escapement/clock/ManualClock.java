package dev.escapement.clock;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Saturating;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A reference clock that moves only when told to, for tests and replay. It counts nanoseconds from
 * 0, and is also the metronome of every {@link QuantizedClock} built on it.
 */
public final class ManualClock implements ReferenceClock, Metronome {
  private final AtomicLong offset = new AtomicLong();
  private final List<Runnable> ticks = new CopyOnWriteArrayList<>();
  private volatile Instant epoch;

  /** Creates a clock that shows {@link Instant#EPOCH}. */
  public ManualClock() {
    this(Instant.EPOCH);
  }

  /** Creates a clock that shows the given time. */
  public ManualClock(Instant start) {
    epoch = requireNonNull(start, "start");
  }

  /** Returns the wall-clock time that this clock shows. */
  public Instant instant() {
    return toInstant(now());
  }

  /** Lets time pass, and then ticks once. */
  public void advance(Duration duration) {
    advanceWithoutTick(duration);
    tick();
  }

  /** Lets time pass within the current interval, or as in a pause of the process. */
  public void advanceWithoutTick(Duration duration) {
    if (duration.isNegative()) {
      throw new IllegalArgumentException(
          "advance needs a duration of zero or more (adjust sets the time back), but was "
              + duration);
    }
    long units = toUnits(duration);
    offset.updateAndGet(
        now -> {
          if (units >= Long.MAX_VALUE - now) {
            throw new IllegalArgumentException(
                "a ManualClock spans 292 years, and " + duration + " more would pass that");
          }
          return now + units;
        });
  }

  /** Starts a new interval in every clock that this one drives. */
  public void tick() {
    ticks.forEach(Runnable::run);
  }

  /**
   * Sets the wall-clock time, forwards or backwards, and ticks. As with the system clock, offsets
   * stay as they are, so no deadline passes.
   */
  public void adjust(Instant time) {
    epoch = time.minusNanos(now());
    tick();
  }

  @Override
  public Runnable start(Duration interval, Runnable tick) {
    ticks.add(requireNonNull(tick, "tick"));
    return () -> ticks.remove(tick);
  }

  @Override
  public long now() {
    return offset.get();
  }

  @Override
  public long unitsPerSecond() {
    return 1_000_000_000L;
  }

  @Override
  public Instant toInstant(long offset) {
    return epoch.plusNanos(offset);
  }

  @Override
  public long toOffset(Instant instant) {
    return toUnits(Saturating.between(epoch, instant));
  }
}
