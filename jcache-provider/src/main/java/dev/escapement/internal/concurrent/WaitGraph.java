package dev.escapement.internal.concurrent;

import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Which thread waits at which {@link Gate}, across all caches, so that a cycle fails at once. */
final class WaitGraph {
  /*
   * A thread joins and leaves the graph under LOCK, and while it is in, it opens no gate. So a path
   * that is walked under LOCK is real, and exactly one thread of a cycle, the last, is refused.
   */
  private static final ShortLock LOCK = new ShortLock();
  private static final Map<Thread, Gate> WAITING = new IdentityHashMap<>();

  /** Waits that give way in a cycle. The waiter checks again and again, and is never refused. */
  private static final Map<Thread, Thread> HELD_BACK = new IdentityHashMap<>();

  private WaitGraph() {}

  /** Notes that this thread is about to wait, unless the gate's owner waits for this thread. */
  static void enter(Gate gate) {
    Thread self = Thread.currentThread();
    List<Gate> path = new ArrayList<>();
    LOCK.lock();
    try {
      Gate next = gate;
      Thread owner = null;
      while (next != null && owner != self && path.size() <= WAITING.size()) {
        path.add(next);
        owner = next.owner();
        next = WAITING.get(owner);
      }
      if (owner != self) {
        WAITING.put(self, gate);
        return;
      }
    } finally {
      LOCK.unlock();
    }
    throw new CycleException(
        path.stream()
            .map(Gate::describe)
            .collect(Collectors.joining(", which waits for ", "this call needs ", ""))
            .concat(", which waits for this call"));
  }

  /** Notes that this thread is held back by another. Returns false if that one waits for this. */
  static boolean holdBack(Thread consumer) {
    Thread self = Thread.currentThread();
    LOCK.lock();
    try {
      HELD_BACK.put(self, consumer);
      Thread next = consumer;
      for (int left = WAITING.size() + HELD_BACK.size(); left > 0 && next != self; left--) {
        Gate gate = WAITING.get(next);
        next = gate == null ? HELD_BACK.get(next) : gate.owner();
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
    } finally {
      LOCK.unlock();
    }
  }
}
