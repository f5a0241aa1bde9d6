package dev.escapement.internal.engine;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.QuantizedClock;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Removes dead nodes in the background, so that they leave without traffic. */
final class DeadEntrySweeper implements Runnable {
  /*
   * There is at most one alarm, and one sweep at a time. A writer files its node and then reads
   * `armedFor`; a sweep that ends resets `armedFor` and then reads the index. So one of them arms.
   * A sweep whose listener blocks is replaced by another, which inherits that duty.
   *
   * The clock holds the sweeper weakly, so a cache that nobody closes can be collected.
   */
  private static final long BUSY = Long.MIN_VALUE;
  private static final int MOST_BLOCKED = 256;

  private final CacheContents contents;
  private final EntryRemover removals;
  private final ChangeAnnouncer announcer;
  private final QuantizedClock clock;
  private final Executor context;
  private final long pause;

  /** The sweeps that were replaced, and are still in a listener. */
  private final AtomicInteger blocked = new AtomicInteger();

  private volatile long armedFor = NEVER;
  private volatile long notBefore = Long.MIN_VALUE + 1;
  private @Nullable Alarm alarm;
  private boolean closed;

  /**
   * Creates a sweeper.
   *
   * @param context runs a sweep on the calling thread, set up for the user's listeners
   * @param pause the least time between sweeps for expiry
   */
  DeadEntrySweeper(
      CacheContents contents,
      EntryRemover removals,
      ChangeAnnouncer announcer,
      Executor context,
      long pause) {
    this.contents = contents;
    this.removals = removals;
    this.announcer = announcer;
    this.clock = contents.clock;
    this.context = context;
    this.pause = pause;
  }

  /** Makes sure that a sweep will come for the earliest deadline. */
  void arm() {
    armFor(Math.max(contents.deadlines.nextDue, notBefore));
    LowerLevel lower = contents.lower;
    if (lower != null) {
      armFor(Math.max(lower.cleaner.nextSweep(), notBefore));
    }
  }

  /** Makes sure that a sweep will come for the nodes of removed tags. */
  void armForTags() {
    if (contents.tags.hasDead()) {
      armFor(BUSY + 1);
    }
    LowerLevel lower = contents.lower;
    if (lower != null && lower.spill.walker.hasRemovedTags()) {
      armFor(lower.cleaner.nextSweep());
    }
  }

  private void armFor(long time) {
    if (time < armedFor) {
      synchronized (this) {
        if (time < armedFor) {
          Alarm later = alarm;
          alarm = clock.scheduleWeakly(time, this);
          armedFor = time;
          if (later != null) {
            later.cancel();
          }
        }
      }
    }
  }

  private void cancel() {
    if (alarm != null) {
      alarm.cancel();
      alarm = null;
    }
  }

  /** Sweeps, when the alarm rings. */
  @Override
  public void run() {
    if (setBusy(true)) {
      sweepAndArm();
    }
  }

  private void takeOver() {
    blocked.incrementAndGet();
    sweepAndArm();
  }

  private void sweepAndArm() {
    SweepPass begun = null;
    try {
      SweepPass pass = new SweepPass(announcer, () -> blocked.get() < MOST_BLOCKED, this::takeOver);
      begun = pass;
      notBefore = Expiry.after(clock.reference().now(), pause);
      context.execute(() -> removals.removeDead(pass));
    } finally {
      if (begun != null) {
        begun.end();
      }
      if (begun != null && begun.isRelieved()) {
        blocked.decrementAndGet();
      } else {
        setBusy(false);
        armForTags();
        arm();
      }
    }
  }

  /** Returns false if that was the state already. */
  private synchronized boolean setBusy(boolean busy) {
    if (closed || busy == (armedFor == BUSY)) {
      return false;
    }
    cancel();
    armedFor = busy ? BUSY : NEVER;
    return true;
  }

  synchronized void close() {
    closed = true;
    armedFor = BUSY;
    cancel();
  }
}
