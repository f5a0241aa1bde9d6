package dev.escapement.clock;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Saturating;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Cuts the time of a {@link ReferenceClock} into intervals, so that most deadlines are decided by
 * one comparison. All offsets and deadlines are in the reference clock's unit.
 *
 * <p>A clock is thread-safe, and any number of caches may share it. Whoever builds it closes it.
 */
public final class QuantizedClock implements AutoCloseable {
  /*
   * `current` is written only under `lock`, with one volatile store of a finished Interval. A reader
   * may hold the previous interval for a moment, which the guard band covers.
   *
   * PARKED stands for "no interval": it is never marked as used, so a reader that meets it leaves
   * the fast path, reads the reference clock and wakes the metronome. A closed clock stays parked.
   */

  /** The deadline that never passes. */
  public static final long NEVER = Long.MAX_VALUE;

  private static final Interval PARKED = new Interval(0, 0, NEVER);
  private static final Duration IDLE_BEFORE_PARKING = Duration.ofSeconds(1);
  private static final long RETRY_NANOS = 1_000_000_000L;

  private final ReferenceClock reference;
  private final InDoubt inDoubt;
  private final long length;
  private final long guardBand;
  private final long idleLimit;
  private final boolean ownMetronome;
  private final Alarms alarms = new Alarms();
  private final ReentrantLock lock = new ReentrantLock();
  private final AtomicReference<TimeSerialPosition> lastPosition =
      new AtomicReference<>(new TimeSerialPosition(Long.MIN_VALUE, 0, false));

  private volatile Interval current = PARKED;
  private volatile long lateTicks;
  private volatile boolean closed;
  private volatile Runnable stopMetronome = () -> {};
  private long lastUse;

  private QuantizedClock(Builder builder, boolean ownMetronome) {
    this.reference = builder.reference;
    this.inDoubt = builder.inDoubt;
    this.length = reference.toUnits(builder.interval);
    this.guardBand = reference.toUnits(builder.guardBand);
    this.idleLimit = reference.toUnits(IDLE_BEFORE_PARKING);
    this.ownMetronome = ownMetronome;
  }

  /** Returns a builder, set to the system clock, 10 ms intervals and {@link InDoubt#PRECISE}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns the source of exact time. */
  public ReferenceClock reference() {
    return reference;
  }

  /** Returns the policy for deadlines in doubt. */
  public InDoubt inDoubt() {
    return inDoubt;
  }

  /** Returns the current interval. */
  public Interval interval() {
    Interval interval = current;
    return interval.used ? interval : firstUse(interval);
  }

  /** Returns the deadline a duration from now, read from the reference clock. It saturates. */
  public long deadlineAfter(Duration duration) {
    long units = reference.toUnits(duration);
    return units == NEVER ? NEVER : Saturating.add(reference.now(), units);
  }

  /** Says whether a deadline has been reached, under this clock's {@link InDoubt} policy. */
  public boolean hasPassed(long deadline) {
    return deadline <= current.usedHorizon && hasPassedNear(deadline);
  }

  /**
   * Says whether the current interval alone shows a deadline to be ahead. If not, the deadline has
   * passed or is in doubt.
   */
  public boolean isSurelyAhead(long deadline) {
    return deadline > current.usedHorizon || deadline > interval().horizon;
  }

  private boolean hasPassedNear(long deadline) {
    Interval interval = interval();
    return deadline <= interval.horizon
        && (deadline <= interval.start()
            || inDoubt == InDoubt.PESSIMISTIC
            || deadline <= reference.now());
  }

  /** Issues the next position without reading the reference clock. */
  public TimeSerialPosition position() {
    return issue(interval().start(), false);
  }

  /** Issues the next position at the reference clock's present reading. */
  public TimeSerialPosition exactPosition() {
    return issue(reference.now(), true);
  }

  private TimeSerialPosition issue(long offset, boolean exact) {
    return lastPosition.updateAndGet(
        last ->
            offset > last.offset()
                ? new TimeSerialPosition(offset, 0, exact)
                : new TimeSerialPosition(last.offset(), last.serial() + 1, exact));
  }

  /**
   * Runs a task once, on a background thread, soon after a deadline. With an external metronome
   * that is at its first tick from the deadline on. Closing the clock drops the tasks that wait.
   */
  public Alarm schedule(long deadline, Runnable task) {
    Alarm alarm = alarms.add(deadline, requireNonNull(task, "task"));
    if (!ownMetronome) {
      alarms.ring(current.start());
    } else if (alarms.earliest() == deadline) {
      MetronomeThread.wake();
    }
    return alarm;
  }

  /** Returns how many ticks came more than a whole interval after they were due. */
  public long lateTicks() {
    return lateTicks;
  }

  /**
   * Stops the ticks and drops the alarms. The clock still answers correctly, by reading the
   * reference clock each time. Closing twice does nothing.
   */
  @Override
  public void close() {
    lock.lock();
    try {
      if (closed) {
        return;
      }
      closed = true;
      current = PARKED;
    } finally {
      lock.unlock();
    }
    alarms.close();
    try {
      stopMetronome.run();
    } finally {
      Background.release();
    }
  }

  private Interval firstUse(Interval interval) {
    if (interval != PARKED) {
      interval.used = true;
      interval.usedHorizon = Math.min(interval.horizon, NEVER - 1);
      return interval;
    }
    if (closed) {
      return intervalAt(reference.now());
    }
    Interval woken;
    lock.lock();
    try {
      woken = current;
      if (woken == PARKED) {
        lastUse = reference.now();
        woken = intervalAt(lastUse);
        current = closed ? PARKED : woken;
      }
    } finally {
      lock.unlock();
    }
    MetronomeThread.wake();
    return woken;
  }

  private Interval intervalAt(long start) {
    long end = Saturating.add(start, length);
    long horizon =
        switch (inDoubt) {
          case PRECISE -> Saturating.add(end, guardBand);
          case OPTIMISTIC -> start;
          case PESSIMISTIC -> end - 1;
          case EXACT -> NEVER;
        };
    return new Interval(start, end, horizon);
  }

  private void tick() {
    long now;
    lock.lock();
    try {
      if (closed) {
        return;
      }
      now = reference.now();
      Interval previous = current;
      if (previous != PARKED && now > Saturating.add(previous.end(), length)) {
        long late = lateTicks;
        lateTicks = late + 1;
      }
      if (previous.used) {
        lastUse = now;
      }
      current = ownMetronome && now - lastUse > idleLimit ? PARKED : intervalAt(now);
    } finally {
      lock.unlock();
    }
    alarms.ring(now);
  }

  /** Does what is due on the metronome thread, and returns the nanoseconds until more is. */
  long serve() {
    try {
      if (current == PARKED && alarms.earliest() == NEVER) {
        return Long.MAX_VALUE;
      }
      long now = reference.now();
      if (nextTick() <= now) {
        tick();
      }
      alarms.ring(now);
      long next = Math.min(nextTick(), alarms.earliest());
      return next == NEVER
          ? Long.MAX_VALUE
          : ReferenceClock.system().toUnits(reference.toDuration(Saturating.add(next, -now)));
    } catch (RuntimeException | Error failure) {
      // The thread must outlive a broken reference clock or a full heap. Until the next good tick,
      // callers read the reference clock themselves.
      lock.lock();
      try {
        current = PARKED;
      } finally {
        lock.unlock();
      }
      Background.log(Level.WARNING, "The metronome could not tick", failure);
      return RETRY_NANOS;
    }
  }

  /** Ticks fall on multiples of the length, so that one wake-up serves all clocks alike. */
  private long nextTick() {
    Interval interval = current;
    return interval == PARKED ? NEVER : interval.end() - Math.floorMod(interval.end(), length);
  }

  /** The options of a {@link QuantizedClock}. */
  public static final class Builder {
    private ReferenceClock reference = ReferenceClock.system();
    private @Nullable Metronome metronome;
    private Duration interval = Duration.ofMillis(10);
    private Duration guardBand = Duration.ofSeconds(1);
    private InDoubt inDoubt = InDoubt.PRECISE;

    private Builder() {}

    /** Sets the source of exact time. One that is also a {@link Metronome} gives the ticks too. */
    public Builder reference(ReferenceClock reference) {
      long rate = reference.unitsPerSecond();
      if (rate < 1 || rate > 1_000_000_000L) {
        throw new IllegalArgumentException(
            "unitsPerSecond must be from 1 to 1,000,000,000, but was " + rate);
      }
      this.reference = reference;
      return this;
    }

    /** Takes the ticks from elsewhere than the built-in thread. */
    public Builder metronome(Metronome metronome) {
      this.metronome = requireNonNull(metronome, "metronome");
      return this;
    }

    /** Sets the time between ticks. The default is 10 ms. */
    public Builder interval(Duration interval) {
      if (interval.isNegative() || interval.isZero()) {
        throw new IllegalArgumentException("interval must be positive, but was " + interval);
      }
      this.interval = interval;
      return this;
    }

    /** Sets how late a tick may be before {@link InDoubt#PRECISE} errs. The default is 1 s. */
    public Builder guardBand(Duration guardBand) {
      if (guardBand.isNegative()) {
        throw new IllegalArgumentException("guardBand must not be negative, but was " + guardBand);
      }
      this.guardBand = guardBand;
      return this;
    }

    /** Sets the policy for deadlines in doubt. The default is {@link InDoubt#PRECISE}. */
    public Builder inDoubt(InDoubt inDoubt) {
      this.inDoubt = requireNonNull(inDoubt, "inDoubt");
      return this;
    }

    /** Builds and starts a clock. */
    public QuantizedClock build() {
      Metronome external =
          metronome == null && reference instanceof Metronome own ? own : metronome;
      QuantizedClock clock = new QuantizedClock(this, external == null);
      Background.retain();
      try {
        if (external == null) {
          MetronomeThread.add(clock);
          clock.stopMetronome = () -> MetronomeThread.remove(clock);
        } else {
          clock.tick();
          clock.stopMetronome =
              requireNonNull(external.start(interval, clock::tick), "stop action");
        }
      } catch (RuntimeException | Error failure) {
        clock.close();
        throw failure;
      }
      return clock;
    }
  }
}
