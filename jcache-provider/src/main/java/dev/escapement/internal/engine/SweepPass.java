package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.Background;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One thread's pass over the dead nodes. From its first announcement a second thread watches it,
 * and takes over if a listener blocks. So that listener holds up only the key that it has reserved.
 */
final class SweepPass implements Consumer<KeyReservation> {
  /*
   * `announcing` holds the reservation whose listeners are running. Whichever of the two threads
   * takes it out goes on sweeping. The watcher waits in real time, whatever the cache's clock does.
   * Waiting for room in an asynchronous listener's queue is not watched: more threads would only
   * join that wait.
   */
  private static final long PATIENCE_NANOS = 10_000_000;

  private final ChangeAnnouncer announcer;
  private final BooleanSupplier mayTakeOver;
  private final Runnable takeOver;
  private final AtomicReference<@Nullable KeyReservation> announcing = new AtomicReference<>();
  private volatile boolean ended;

  // Only the sweeping thread uses these.
  private boolean watched;
  private boolean relieved;

  SweepPass(ChangeAnnouncer announcer, BooleanSupplier mayTakeOver, Runnable takeOver) {
    this.announcer = announcer;
    this.mayTakeOver = mayTakeOver;
    this.takeOver = takeOver;
  }

  /** Tells the listeners of a removal. */
  @Override
  public void accept(KeyReservation reservation) {
    announcing.set(reservation);
    try {
      if (!watched) {
        watched = true;
        Background.tryExecute(this::watch);
      }
      announcer.release(reservation);
    } finally {
      relieved = announcing.getAndSet(null) == null;
    }
    announcer.afterChanges();
  }

  /** Says whether another thread has taken over. */
  boolean isRelieved() {
    return relieved;
  }

  /** Ends the watch. */
  void end() {
    ended = true;
  }

  private void watch() {
    while (!ended && !Thread.currentThread().isInterrupted()) {
      KeyReservation seen = announcing.get();
      for (long start = System.nanoTime(), left = PATIENCE_NANOS;
          left > 0;
          left = PATIENCE_NANOS - (System.nanoTime() - start)) {
        LockSupport.parkNanos(left);
      }
      if (seen != null && mayTakeOver.getAsBoolean() && announcing.compareAndSet(seen, null)) {
        takeOver.run();
        return;
      }
    }
  }
}
