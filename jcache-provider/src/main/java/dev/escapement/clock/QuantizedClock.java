package dev.escapement.clock;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Saturating;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Cuts the time of a {@link ReferenceClock} into intervals, so that most deadlines are decided by
 * one comparison when the clock is busy: checked over 400,000 times a second. Below that, each
 * check reads the reference clock, and so is right even after a pause of the process. All offsets
 * and deadlines are in the reference clock's unit.
 *
 * <p>A clock is thread-safe, and any number of caches may share it. Whoever builds it closes it.
 * Most programs need only {@link #system}.
 *
 * <h2>Threads</h2>
 *
 * <p>One daemon thread is the metronome of all clocks, and runs no user code. Timeouts, sweeps and
 * other background work run on shared worker threads. All of them start on demand, and end after 5
 * idle seconds, or when the last cache closes.
 *
 * <p>They survive any {@code Throwable}. A timed task that runs out of memory is tried again for
 * about two minutes. If the system refuses the metronome's thread, every check reads the reference
 * clock, and timed tasks wait until a later use of the clock gets one.
 *
 * <h2>Positions</h2>
 *
 * <p>A position is an offset and a serial number. Positions never repeat and never go back, so they
 * order events within an interval. A {@code ReferenceClock} may count in a unit of its own, and a
 * {@code Metronome} can bring the ticks from your own timer.
 */
public final class QuantizedClock implements AutoCloseable {
  /*
   * After a pause of the process, readers may run before the metronome does. So an interval begins
   * untrusted: each check reads the reference clock, and begins a new interval if this one is over.
   * Only when so many checks fall into one interval that their cost would show is it trusted, and
   * only then is the metronome needed, to end that trust on time.
   *
   * `current` is written only under `lock`, with one volatile store of a finished Interval. A reader
   * may hold the previous interval for a moment, which the guard band covers.
   */

  /** The deadline that never passes. */
  public static final long NEVER = Long.MAX_VALUE;

  private static final long DEFAULT_INTERVAL_NANOS = 10_000_000L;
  private static final long DEFAULT_GUARD_BAND_NANOS = 1_000_000_000L;

  /** Up to this rate, every check reads the reference clock. That takes about 1% of a core. */
  private static final double EXACT_CHECKS_PER_SECOND = 409_600;

  private static final Interval OVER = new Interval(Long.MIN_VALUE, Long.MIN_VALUE, NEVER, 0);

  private static final QuantizedClock SYSTEM =
      new QuantizedClock(
          SystemClock.INSTANCE,
          InDoubt.PRECISE,
          DEFAULT_INTERVAL_NANOS,
          DEFAULT_GUARD_BAND_NANOS,
          true);

  private final ReferenceClock reference;
  private final InDoubt inDoubt;
  private final long length;
  private final long guardBand;
  private final int checksBeforeTrust;
  private final boolean ownMetronome;
  private final Object lock = new Object();
  private final AtomicReference<@Nullable TimeSerialPosition> lastPosition =
      new AtomicReference<>();

  private volatile Interval current = OVER;
  private volatile @Nullable Alarms alarms;

  /** The built-in metronome will look at the alarms by then, without being woken. */
  private volatile long nextLook = NEVER;

  /** Whether alarms wait for a metronome that has not looked at them yet. */
  private volatile boolean unseenAlarms;

  private volatile long lateTicks;
  private volatile @Nullable Runnable stopMetronome;
  private long tickDue = NEVER;
  private boolean closed;

  private QuantizedClock(
      ReferenceClock reference,
      InDoubt inDoubt,
      long length,
      long guardBand,
      boolean ownMetronome) {
    this.reference = reference;
    this.inDoubt = inDoubt;
    this.length = length;
    this.guardBand = guardBand;
    this.ownMetronome = ownMetronome;
    double checks = EXACT_CHECKS_PER_SECOND * length / reference.unitsPerSecond();
    this.checksBeforeTrust = inDoubt == InDoubt.EXACT ? 0 : Math.max(1, (int) checks);
  }

  /**
   * Returns the clock that this process shares, with the {@linkplain #builder builder's} defaults.
   * It needs no closing, and closing it does nothing.
   */
  public static QuantizedClock system() {
    return SYSTEM;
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
    return interval.trusted ? interval : intervalAt(reference.now());
  }

  /** Returns the deadline a duration from now, read from the reference clock. It saturates. */
  public long deadlineAfter(Duration duration) {
    long units = reference.toUnits(duration);
    return units == NEVER ? NEVER : Saturating.add(reference.now(), units);
  }

  /** Says whether a deadline has been reached, under this clock's {@link InDoubt} policy. */
  public boolean hasPassed(long deadline) {
    return deadline <= current.trustedHorizon && hasPassedNear(deadline);
  }

  /**
   * Says whether the current interval alone shows a deadline to be ahead. If not, the deadline has
   * passed or is in doubt.
   */
  public boolean isSurelyAhead(long deadline) {
    return deadline > current.trustedHorizon || deadline > interval().horizon;
  }

  private boolean hasPassedNear(long deadline) {
    if (inDoubt == InDoubt.OPTIMISTIC || inDoubt == InDoubt.PESSIMISTIC) {
      return deadline <= interval().horizon;
    }
    Interval interval = current;
    if (deadline <= interval.start()) {
      return true;
    }
    long now = reference.now();
    if (!interval.trusted) {
      intervalAt(now);
    }
    return deadline <= now;
  }

  /** Issues the next position at the start of the current interval. */
  public TimeSerialPosition position() {
    return issue(interval().start(), false);
  }

  /** Issues the next position at the reference clock's present reading. */
  public TimeSerialPosition exactPosition() {
    return issue(reference.now(), true);
  }

  private TimeSerialPosition issue(long offset, boolean exact) {
    return requireNonNull(
        lastPosition.updateAndGet(
            last ->
                last == null || offset > last.offset()
                    ? new TimeSerialPosition(offset, 0, exact)
                    : new TimeSerialPosition(last.offset(), last.serial() + 1, exact)));
  }

  /**
   * Runs a task once, on a background thread, at a deadline. With an external metronome that is at
   * its first tick from the deadline on. A task that ends in an {@link OutOfMemoryError} is tried
   * again, for about two minutes. Closing the clock drops the tasks that wait.
   */
  public Alarm schedule(long deadline, Runnable task) {
    return schedule(deadline, task, false);
  }

  /**
   * As {@link #schedule}, but the task is dropped once nothing else refers to it or to its alarm.
   * So upkeep that is planned for an object does not keep that object from being collected.
   */
  public Alarm scheduleWeakly(long deadline, Runnable task) {
    return schedule(deadline, task, true);
  }

  private Alarm schedule(long deadline, Runnable task, boolean weakly) {
    Alarms all = alarms();
    Alarm alarm = all.add(deadline, requireNonNull(task, "task"), weakly);
    if (!ownMetronome) {
      all.ring(current.start());
    } else if (deadline < nextLook) {
      unseenAlarms = true;
      MetronomeThread.wake(this, null);
    }
    return alarm;
  }

  private Alarms alarms() {
    Alarms all = alarms;
    if (all != null) {
      return all;
    }
    synchronized (lock) {
      all = alarms;
      if (all == null) {
        all = new Alarms();
        alarms = all;
      }
      return all;
    }
  }

  /**
   * Returns how many ticks came more than a whole interval after they were due. The built-in
   * metronome ticks only while the clock is busy.
   */
  public long lateTicks() {
    return lateTicks;
  }

  /**
   * Stops the ticks and drops the alarms. The clock still answers correctly, by reading the
   * reference clock each time. Closing twice does nothing.
   */
  @Override
  public void close() {
    synchronized (lock) {
      if (closed || this == SYSTEM) {
        return;
      }
      closed = true;
      current = OVER;
    }
    alarms().close();
    MetronomeThread.forget(this);
    Runnable stop = stopMetronome;
    if (stop == null) {
      Background.endIfUnused();
      return;
    }
    try {
      stop.run();
    } finally {
      Background.release();
    }
  }

  /** Returns the interval of a reading of the reference clock, and counts that reading. */
  private Interval intervalAt(long now) {
    Interval interval = current;
    if (now >= interval.end()) {
      return beginIfOver(now);
    }
    int left = interval.checksLeft;
    if (left > 0) {
      interval.checksLeft = left - 1;
      if (left == 1) {
        trust(interval);
      }
    }
    return interval;
  }

  private void trust(Interval interval) {
    if (ownMetronome) {
      MetronomeThread.wake(this, interval);
    } else {
      interval.setTrusted(true);
    }
  }

  /** Makes readers read the reference clock again. It allocates nothing, and so cannot fail. */
  void distrust() {
    current.setTrusted(false);
  }

  private Interval beginIfOver(long now) {
    if (unseenAlarms) {
      MetronomeThread.wake(this, null); // The system may have refused the thread.
    }
    synchronized (lock) {
      // An external metronome that has not ticked in time is not relied on until it does.
      return now >= current.end() ? begin(now, ownMetronome) : current;
    }
  }

  private Interval begin(long start, boolean mayBeTrusted) {
    long end = Saturating.add(start, length);
    long horizon = NEVER;
    if (inDoubt == InDoubt.PRECISE) {
      horizon = Saturating.add(end, guardBand);
    } else if (inDoubt != InDoubt.EXACT) {
      horizon = inDoubt == InDoubt.OPTIMISTIC ? start : end - 1;
    }
    Interval begun = new Interval(start, end, horizon, mayBeTrusted ? checksBeforeTrust : 0);
    current = closed ? OVER : begun;
    return begun;
  }

  /** Ends the current interval, and returns the start of the next. */
  private long tick() {
    synchronized (lock) {
      distrust();
      long now = reference.now();
      if (!closed && now > Saturating.add(ownMetronome ? current.end() : tickDue, length)) {
        long late = lateTicks;
        lateTicks = late + 1;
      }
      tickDue = begin(now, true).end();
      return now;
    }
  }

  /** Returns the earliest deadline that is left. */
  private long ring(long now) {
    Alarms all = alarms;
    return all == null ? NEVER : all.ring(now);
  }

  /**
   * Does what is due on the metronome thread. Returns the nanoseconds until more is, which are not
   * positive if an alarm got no thread, and {@link Long#MAX_VALUE} if nothing will be.
   */
  long serve() {
    // From here on `schedule` wakes the thread, so an alarm is either seen below or wakes it.
    nextLook = NEVER;
    unseenAlarms = false;
    long now = reference.now();
    if (current.trusted && now >= current.end()) {
      now = tick();
    }
    long next = ring(now);
    Interval interval = current;
    if (interval.trusted) {
      next = Math.min(next, interval.end());
    }
    nextLook = next;
    if (next == NEVER) {
      return Long.MAX_VALUE;
    }
    double seconds = (double) Saturating.add(next, -now) / reference.unitsPerSecond();
    return next <= now ? 0 : 1 + (long) Math.min(seconds * 1e9, Background.IDLE_NANOS);
  }

  /** The options of a {@link QuantizedClock}. */
  public static final class Builder {
    private ReferenceClock reference = ReferenceClock.system();
    private @Nullable Metronome metronome;
    private Duration interval = Duration.ofNanos(DEFAULT_INTERVAL_NANOS);
    private Duration guardBand = Duration.ofNanos(DEFAULT_GUARD_BAND_NANOS);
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

    /**
     * Sets how late a tick may be before {@link InDoubt#PRECISE} errs on a busy clock. The default
     * is 1 s.
     */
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

    /** Builds a clock. */
    public QuantizedClock build() {
      Metronome external =
          metronome == null && reference instanceof Metronome own ? own : metronome;
      QuantizedClock clock =
          new QuantizedClock(
              reference,
              inDoubt,
              reference.toUnits(interval),
              reference.toUnits(guardBand),
              external == null);
      if (external != null) {
        clock.tick();
        clock.stopMetronome =
            requireNonNull(external.start(interval, () -> clock.ring(clock.tick())), "stop action");
        Background.retain(); // A replay or a test may open and close thousands of caches on it.
      }
      return clock;
    }
  }
}
