package dev.escapement.internal.concurrent;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Which thread waits at which {@link CompletionGate}, across all caches, so that a cycle fails at
 * once.
 */
final class WaitGraph {
  /*
   * A thread joins and leaves the graph under LOCK, and while it is in, it opens no gate. So a path
   * that is walked under LOCK is real, and exactly one thread of a cycle, the last, is refused.
   */
  private static final long POLL_NANOS = 1_000_000L;
  private static final long PATIENCE_NANOS = 5_000_000_000L;
  private static final ShortLock LOCK = new ShortLock();
  private static final IdentityHashMap<Thread, CompletionGate> WAITING = new IdentityHashMap<>();

  /** Waits that give way in a cycle. The waiter checks again and again, and is never refused. */
  private static final IdentityHashMap<Thread, Thread> HELD_BACK = new IdentityHashMap<>();

  /** The threads of both maps. */
  private static final Map<Long, Thread> BY_ID = new HashMap<>();

  private WaitGraph() {}

  /** Notes that this thread is about to wait, unless the gate's owner waits for this thread. */
  static void enter(CompletionGate gate) {
    Thread self = Thread.currentThread();
    List<CompletionGate> path = new ArrayList<>();
    LOCK.lock();
    try {
      CompletionGate next = gate;
      Thread owner = null;
      while (next != null && owner != self && path.size() <= WAITING.size()) {
        path.add(next);
        owner = ownerOf(next);
        next = WAITING.get(owner);
      }
      if (owner != self) {
        WAITING.put(self, gate);
        BY_ID.put(self.getId(), self);
        return;
      }
    } finally {
      LOCK.unlock();
    }
    throw new CycleException(
        path.stream()
            .map(CompletionGate::describe)
            .collect(Collectors.joining(", which waits for ", "this call needs ", ""))
            .concat(", which waits for this call"));
  }

  /** An owner that is known only by its id matters if it is this thread, or is waiting too. */
  private static @Nullable Thread ownerOf(CompletionGate gate) {
    Thread owner = gate.owner();
    long id = gate.ownerId();
    if (owner != null || id == 0 || gate.isOpen()) {
      return owner;
    }
    return id == Thread.currentThread().getId() ? Thread.currentThread() : BY_ID.get(id);
  }

  /** As {@link #giveWay}, for as long as closing may wait. */
  static void giveWayBriefly(Supplier<@Nullable Thread> worker, BooleanSupplier busy) {
    long start = System.nanoTime();
    giveWay(worker, () -> busy.getAsBoolean() && System.nanoTime() - start < PATIENCE_NANOS);
  }

  /** Waits while a worker is busy, unless it is this thread or waits for it. */
  static void giveWay(Supplier<@Nullable Thread> worker, BooleanSupplier busy) {
    boolean interrupted = false;
    try {
      while (busy.getAsBoolean()) {
        Thread awaited = worker.get();
        if (awaited != null && !holdBack(awaited)) {
          return;
        }
        LockSupport.parkNanos(POLL_NANOS);
        interrupted |= Thread.interrupted();
      }
    } finally {
      leave();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static boolean holdBack(Thread consumer) {
    Thread self = Thread.currentThread();
    LOCK.lock();
    try {
      HELD_BACK.put(self, consumer);
      BY_ID.put(self.getId(), self);
      Thread next = consumer;
      for (int left = WAITING.size() + HELD_BACK.size(); left > 0 && next != self; left--) {
        CompletionGate gate = WAITING.get(next);
        next = gate == null ? HELD_BACK.get(next) : ownerOf(gate);
      }
      return next != self;
    } finally {
      LOCK.unlock();
    }
  }

  static void leave() {
    LOCK.lock();
    try {
      WAITING.remove(Thread.currentThread());
      HELD_BACK.remove(Thread.currentThread());
      BY_ID.remove(Thread.currentThread().getId());
    } finally {
      LOCK.unlock();
    }
  }
}
