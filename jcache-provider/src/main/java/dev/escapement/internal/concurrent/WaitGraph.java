package dev.escapement.internal.concurrent;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Which thread waits for which other, across all caches, so that a cycle fails at once. */
final class WaitGraph {
  /*
   * A thread joins and leaves the graph under the class's monitor, and while it is in, it opens no gate.
   * So a path that is walked under the monitor is real, and exactly one thread of a cycle, the last, is
   * refused.
   *
   * The class has no initializer, since one that failed on a full heap would fail for ever.
   */
  private static final long POLL_NANOS = 1_000_000L;
  private static final long PATIENCE_NANOS = 5_000_000_000L;

  /** By the id of the waiting thread. */
  private static @Nullable Map<Long, Wait> waits;

  private WaitGraph() {}

  /** One thread's wait, at a gate or for a worker. */
  static final class Wait {
    private final Long thread = Thread.currentThread().getId();
    private final @Nullable CompletionGate gate;

    /** Such a wait gives way in a cycle: it checks again and again, and nobody is refused. */
    private long worker;

    /** Set before {@link #leave} is called, since that call may fail. */
    volatile boolean over;

    Wait(@Nullable CompletionGate gate) {
      this.gate = gate;
    }
  }

  /** Notes that this thread is about to wait, unless the gate's owner waits for this thread. */
  static void enter(Wait wait) {
    List<CompletionGate> path = new ArrayList<>();
    if (closesCycle(wait, path)) {
      StringJoiner message =
          new StringJoiner(", which waits for ", "this call needs ", ", which waits for this call");
      for (CompletionGate gate : path) {
        message.add(gate.describe());
      }
      throw new CycleException(message.toString());
    }
  }

  /** Adds a wait to the graph, unless it would close a cycle. It collects the gates on the way. */
  private static synchronized boolean closesCycle(Wait wait, List<CompletionGate> path) {
    if (waits == null) {
      waits = new HashMap<>();
    }
    Wait next = wait;
    for (int left = waits.size(); left >= 0 && next != null && !next.over; left--) {
      long awaited = next.worker;
      if (next.gate != null) {
        path.add(next.gate);
        awaited = next.gate.ownerId();
      } else if (wait.gate != null) {
        break;
      }
      if (awaited == wait.thread) {
        return true;
      }
      next = waits.get(awaited);
    }
    waits.put(wait.thread, wait);
    return false;
  }

  static synchronized void leave(Wait wait) {
    if (waits != null) {
      waits.remove(wait.thread);
    }
  }

  /** As {@link #giveWay}, for as long as closing may wait. */
  static void giveWayBriefly(Supplier<@Nullable Thread> worker, BooleanSupplier busy) {
    long start = System.nanoTime();
    giveWay(worker, () -> busy.getAsBoolean() && System.nanoTime() - start < PATIENCE_NANOS);
  }

  /** Waits while a worker is busy, unless it is this thread or waits for it. */
  static void giveWay(Supplier<@Nullable Thread> worker, BooleanSupplier busy) {
    Wait wait = new Wait(null);
    boolean interrupted = false;
    try {
      while (busy.getAsBoolean()) {
        Thread awaited = worker.get();
        if (awaited != null && closesCycleThrough(awaited.getId(), wait)) {
          return;
        }
        LockSupport.parkNanos(POLL_NANOS);
        interrupted |= Thread.interrupted();
      }
    } finally {
      wait.over = true;
      leave(wait);
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static synchronized boolean closesCycleThrough(long worker, Wait wait) {
    wait.worker = worker;
    return closesCycle(wait, new ArrayList<>());
  }
}
