package dev.escapement.internal.concurrent;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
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
   */
  private static final int SPINS = 64;
  private static final VarHandle OWNER = Fields.find(MethodHandles.lookup(), "owner", Thread.class);
  private static final VarHandle LATCH = Fields.find(MethodHandles.lookup(), "latch", Latch.class);

  private volatile @Nullable Thread owner;
  private volatile @Nullable Latch latch;
  private volatile boolean open;

  /** Names what is waited for, for the message of a cycle. */
  protected abstract String describe();

  /** Says which thread has to go on for this gate to open; null if no single thread does. */
  public final void setOwner(@Nullable Thread thread) {
    OWNER.setRelease(this, thread);
  }

  /** Returns the id of the owner, for a gate that knows no more of it. Otherwise 0. */
  protected long ownerId() {
    return 0;
  }

  final @Nullable Thread owner() {
    return open ? null : owner;
  }

  public final boolean isOwnedByThisThread() {
    return owner() == Thread.currentThread();
  }

  public final boolean isOpen() {
    return open;
  }

  /** Lets all present and future waiters through. */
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
    CompletableFuture<Boolean> opened = latch().opened;
    if (open) {
      action.run();
    } else {
      var unused = opened.thenRun(action);
    }
  }

  private Latch latch() {
    Latch fresh = new Latch();
    Latch earlier = (Latch) LATCH.compareAndExchange(this, null, fresh);
    return earlier == null ? fresh : earlier;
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
    for (int spin = 0; spin < SPINS && !open; spin++) {
      Thread.onSpinWait();
    }
    if (open) {
      return true;
    }
    Latch waiters = latch();
    WaitGraph.enter(this);
    try {
      return open || waiters.await(nanos, TimeUnit.NANOSECONDS);
    } finally {
      WaitGraph.leave();
    }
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

    Latch() {
      super(1);
    }
  }
}
