package dev.escapement.internal.concurrent;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Something that one thread finishes and others wait for. It opens once. A wait holds no monitor,
 * and one that would close a cycle throws a {@link CycleException}.
 */
public abstract class CompletionGate {
  /*
   * The opener writes `open` and then reads `latch`; a waiter installs `latch` and then reads
   * `open`. So one of them sees the other, and a gate that nobody waits for allocates nothing.
   *
   * An Error may keep the owner from opening the gate, or from waking anybody. So a waiter looks for
   * itself before it sleeps, and then at growing distances.
   *
   * `owner` needs no fence. It matters only to that thread, or once that has entered the WaitGraph.
   */
  private static final int SPINS = 64;
  private static final long FIRST_SLEEP_NANOS = 500_000_000L;
  private static final long LONGEST_SLEEP_NANOS = 16_000_000_000L;

  /** The id of no thread. */
  private static final long NOBODY = 0;

  /**
   * The owner sets this if it may not get to open the gate, and others then finish its work. It is
   * a field so that the owner needs no room on its stack or in the heap.
   */
  public volatile boolean givenUp;

  private long owner = NOBODY;
  private volatile @Nullable Latch latch;
  private volatile boolean open;

  /** Names what is waited for, for the message of a cycle. */
  protected abstract String describe();

  /** Opens the gate if it was {@linkplain #givenUp given up}. A waiter calls it now and then. */
  protected void recover() {}

  /** Sees to it that {@link #recover} is called for waiters that have no thread, until it ends. */
  protected void recoverUntil(CompletableFuture<?> opened) {}

  /** Says which thread has to go on for this gate to open; null if no single thread does. */
  public final void setOwner(@Nullable Thread thread) {
    owner = thread == null ? NOBODY : thread.getId();
  }

  /** As {@link #setOwner}, for a thread of which only the id is known. */
  protected final void setOwnerId(long id) {
    owner = id;
  }

  /** Returns the id of the thread that has to go on, or 0. */
  public long ownerId() {
    return open || givenUp ? NOBODY : owner;
  }

  public final boolean isOwnedByThisThread() {
    return ownerId() == Thread.currentThread().getId();
  }

  public final boolean isOpen() {
    return open;
  }

  /** Lets all present and future waiters through. It may be called again. */
  public final void open() {
    open = true;
    Latch waiters = latch;
    if (waiters != null) {
      waiters.countDown();
      waiters.opened.complete(true);
    }
  }

  /**
   * Runs an action once the gate is open. It may run on the opener's thread, which has other gates
   * to open, so it must only hand work on.
   */
  public final void whenOpen(Runnable action) {
    Latch waiters = latch();
    if (!open) {
      recover();
    }
    if (open) {
      action.run();
      return;
    }
    if (!waiters.watched) {
      recoverUntil(waiters.opened);
      waiters.watched = true;
    }
    var unused = waiters.opened.thenRun(action);
  }

  private synchronized Latch latch() {
    Latch waiters = latch;
    if (waiters == null) {
      waiters = new Latch();
      latch = waiters;
    }
    return waiters;
  }

  /** Waits for a moment without sleeping, and says whether the gate is open. */
  public final boolean spin() {
    for (int spin = 0; spin < SPINS && !open; spin++) {
      Thread.onSpinWait();
    }
    return open;
  }

  /** Waits until the gate is open. */
  public final void await() throws InterruptedException {
    boolean opened;
    do {
      opened = await(Long.MAX_VALUE);
    } while (!opened);
  }

  /** Waits at most the given time, and says whether the gate is open. */
  public final boolean await(long nanos) throws InterruptedException {
    long left = nanos;
    for (long sleep = FIRST_SLEEP_NANOS;
        !spin();
        left -= sleep, sleep = Math.min(2 * sleep, LONGEST_SLEEP_NANOS)) {
      recover();
      Latch waiters = latch();
      WaitGraph.Wait wait = new WaitGraph.Wait(this);
      try {
        WaitGraph.enter(wait);
        if (open || waiters.await(Math.min(left, sleep), TimeUnit.NANOSECONDS) || left <= sleep) {
          break;
        }
      } finally {
        wait.over = true;
        WaitGraph.leave(wait);
      }
    }
    return open;
  }

  /** Waits as a lock does: an interrupt is kept for the caller, and does not end the wait. */
  public final void awaitUninterruptibly() {
    boolean interrupted = false;
    try {
      while (!open) {
        try {
          await();
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Threads wait on the latch, since a future would make them run a pool's other tasks. */
  private static final class Latch extends CountDownLatch {
    final CompletableFuture<Boolean> opened = new CompletableFuture<>();
    volatile boolean watched;

    Latch() {
      super(1);
    }
  }
}
