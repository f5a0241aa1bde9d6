package dev.escapement.internal.engine;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.Eviction;
import dev.escapement.internal.concurrent.ShortLock;
import dev.escapement.internal.eviction.EvictionPolicy;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The eviction policy, the total weight and the timer wheel, under one lock. */
final class Ledger {
  /*
   * Nodes come and go under their segment's lock too, so the ledger agrees with the table. The one
   * exception is a victim: it leaves the ledger here, and the table a moment later.
   */
  private final ShortLock lock = new ShortLock();
  @Nullable EvictionPolicy policy;
  final TimerWheel wheel;
  volatile long maximumWeight;
  long weight;

  /** No deadline falls before this. It is written under the lock and read without. */
  volatile long nextDue = NEVER;

  Ledger(@Nullable EvictionPolicy policy, long maximumWeight, TimerWheel wheel) {
    this.policy = policy;
    this.maximumWeight = maximumWeight;
    this.wheel = wheel;
  }

  /** Changes the bound. The caller holds the lock of every segment. */
  void resize(long maximum, Eviction kind, Table table) {
    lock.lock();
    try {
      maximumWeight = maximum;
      if (policy != null) {
        policy.resize(maximum);
        return;
      }
      EvictionPolicy created = EvictionPolicy.create(kind, maximum, false);
      table.forEach(
          node -> {
            created.add(node);
            weight += node.weight();
          });
      policy = created;
    } finally {
      lock.unlock();
    }
  }

  /** Takes in a node, in place of the key's old one if it has any. */
  void add(Node node, @Nullable Node old) {
    long deadline = node.deadline;
    if (policy == null && deadline == NEVER && old == null) {
      return;
    }
    lock.lock();
    try {
      if (old != null) {
        wheel.remove(old);
      }
      schedule(node);
      if (policy == null) {
        return;
      }
      if (old != null && old.isTracked()) {
        weight -= old.weight();
        policy.replace(old, node);
      } else {
        policy.add(node);
      }
      weight += node.weight();
    } finally {
      lock.unlock();
    }
  }

  private void schedule(Node node) {
    wheel.add(node);
    long deadline = node.leavesAt();
    if (deadline < nextDue) {
      nextDue = deadline;
    }
  }

  /** Files a node again, after its deadline was moved earlier. */
  void reschedule(Node node) {
    lock.lock();
    try {
      if (!isVictim(node)) {
        wheel.remove(node);
        schedule(node);
      }
    } finally {
      lock.unlock();
    }
  }

  /** This needs the lock: a policy that moves a node between its queues lets go of it briefly. */
  private boolean isVictim(Node node) {
    return policy != null && !node.isTracked();
  }

  void remove(Node node) {
    lock.lock();
    try {
      wheel.remove(node);
      if (policy != null && node.isTracked()) {
        policy.remove(node);
        weight -= node.weight();
      }
    } finally {
      lock.unlock();
    }
  }

  int collisions() {
    return lock.collisions();
  }

  /**
   * A hint without the lock. It is exact for a thread's own adds, which it has to make room for.
   */
  boolean isOverweight() {
    return weight > maximumWeight;
  }

  /** Returns a node that the caller must evict, or null if the weight fits. */
  @Nullable Node takeVictim() {
    lock.lock();
    try {
      Node victim = policy != null && isOverweight() ? (Node) policy.evict() : null;
      if (victim != null) {
        weight -= victim.weight();
        wheel.remove(victim);
      }
      return victim;
    } finally {
      lock.unlock();
    }
  }

  /**
   * Adds a batch of nodes with a deadline up to the cutoff.
   *
   * @param advance whether to move the wheel to the cutoff first
   * @return whether there may be more
   */
  boolean collectExpired(long cutoff, boolean advance, List<Node> expired) {
    lock.lock();
    try {
      if (advance) {
        wheel.advance(cutoff);
      }
      wheel.collect(cutoff, expired);
      nextDue = wheel.nextDue();
      return wheel.hasDue();
    } finally {
      lock.unlock();
    }
  }
}
