package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Lets threads that keep colliding leave their work to one of them, the leader, so that the data
 * stays in one core's cache. Jobs must be thread-safe: this only chooses the thread that runs them.
 *
 * <p>That pays only while the leader does nothing else. One that pauses between pieces of work
 * resigns. One that stays away is replaced, until the credit from served jobs is used up.
 */
public final class Combiner {
  /*
   * Whoever swaps `waiting` for null owns those jobs, so each runs once. A thread that has waited
   * long enough makes that swap itself, so no job depends on the leader's return.
   *
   * All other fields only steer. They are written without a lock, and any value is safe.
   */

  /** Work that never waits for more than a {@link ShortLock}. */
  public abstract static class Job {
    private @Nullable Job next;
    private volatile boolean finished;

    protected abstract void run();

    private boolean isFinished() {
      return finished;
    }
  }

  /** So many collisions make a leader. They cost far more than a wrong choice does. */
  static final int COLLISIONS = 256;

  /** The leader does this much work of its own between looks at the waiting jobs. */
  static final int RUN = 64;

  /** After this many pauses in a row, the leader resigns. */
  static final int PAUSES = 3;

  /** After this many jobs in a row have waited in vain, the last one's thread leads. */
  static final int ABSENCES = 3;

  /** What a wait in vain costs, where serving earns 1. */
  static final int FINE = 16;

  static final int MOST_CREDIT = 8 * FINE;

  private static final long PAUSE_NANOS = 500;
  private static final long PATIENCE_NANOS = 100_000;
  private static final long NOBODY = 0;
  private static final Predicate<Job> FINISHED = Job::isFinished;
  private static final VarHandle WAITING =
      Fields.find(MethodHandles.lookup(), "waiting", Job.class);

  private final long pauseNanos;
  private final long patienceNanos;
  private volatile @Nullable Job waiting;

  /** A thread's id, so that no thread is kept from being collected. */
  private volatile long leader = NOBODY;

  private int collisionsSeen;
  private int ownWork;
  private int credit;
  private int absences;
  private int pauses;
  private boolean timing;
  private long leftAt;

  public Combiner() {
    this(PAUSE_NANOS, PATIENCE_NANOS);
  }

  /**
   * Creates a combiner with limits of its own.
   *
   * @param pauseNanos a longer time between two pieces of the leader's work is a pause
   * @param patienceNanos how long a job waits for the leader
   */
  public Combiner(long pauseNanos, long patienceNanos) {
    this.pauseNanos = pauseNanos;
    this.patienceNanos = patienceNanos;
  }

  /** Starts a piece of work, and says whether to {@link #submit} it. */
  public boolean shouldSubmit() {
    long present = leader;
    if (present != Thread.currentThread().getId()) {
      return present != NOBODY;
    }
    if (timing) {
      timing = false;
      pauses = System.nanoTime() - leftAt > pauseNanos ? pauses + 1 : 0;
    }
    return false;
  }

  /**
   * Returns once some thread has run the job. If a job throws, the thread that ran it gets the
   * exception, and the jobs that it had not yet come to return without having run.
   */
  public void submit(Job job) {
    do {
      job.next = waiting;
    } while (!WAITING.compareAndSet(this, job.next, job));
    // The loop reads no field of this object, whose cache line the leader keeps writing.
    long end = System.nanoTime() + patienceNanos;
    while (!job.finished) {
      if (System.nanoTime() - end > 0) {
        takeOver(job);
      }
      Thread.onSpinWait();
    }
  }

  private void takeOver(Job own) {
    try {
      if (waiting != null) {
        noteAbsence();
        runWaiting();
      }
    } finally {
      if (!own.finished) {
        Backoff.until(own, FINISHED);
      }
    }
  }

  /** A short absence is borne, since a new leader starts with a cold cache. */
  private void noteAbsence() {
    if (credit < FINE) {
      appoint(NOBODY);
      return;
    }
    credit -= FINE;
    if (++absences >= ABSENCES) {
      appoint(Thread.currentThread().getId());
    }
  }

  /**
   * Reports that this thread did a piece of work itself. It must hold no lock, since it may now run
   * the jobs of others.
   *
   * @param collisions how often the work has met a taken lock so far; the count may wrap around
   */
  public void afterOwnWork(int collisions) {
    long present = leader;
    if (present == Thread.currentThread().getId()) {
      collisionsSeen = collisions;
      lead();
    } else if (present == NOBODY && collisions - collisionsSeen >= COLLISIONS) {
      collisionsSeen = collisions;
      appoint(Thread.currentThread().getId());
    }
  }

  private void lead() {
    if (pauses >= PAUSES) {
      appoint(NOBODY);
      runWaiting();
      return;
    }
    boolean endOfRun = ++ownWork % RUN == 0;
    if (endOfRun && waiting != null) {
      credit = Math.min(credit + 1, MOST_CREDIT);
      absences = 0;
      runWaiting();
    }
    if (endOfRun || pauses > 0) {
      timing = true;
      leftAt = System.nanoTime();
    }
  }

  private void appoint(long thread) {
    ownWork = 0;
    absences = 0;
    pauses = 1; // So that a new leader is timed at once.
    timing = false;
    leader = thread;
  }

  private void runWaiting() {
    Job job = (Job) WAITING.getAndSet(this, (Job) null);
    try {
      for (; job != null; job = job.next) {
        job.run();
        job.finished = true;
      }
    } finally {
      for (; job != null; job = job.next) {
        job.finished = true;
      }
    }
  }
}
