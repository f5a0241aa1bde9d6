package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.eviction.EvictionPolicy;
import org.jspecify.annotations.Nullable;

/** What a read does to an entry: it informs the eviction policy, and may move the deadline. */
final class Accesses {
  private final Contents contents;
  private final QuantizedClock clock;
  private final @Nullable EvictionPolicy policy;
  private final Expiry expiry;
  private final boolean movesDeadline;

  /**
   * The lifetime from an access, if it and the interval decide the deadline. Otherwise negative.
   */
  private final long plainLifetime;

  private final Sweeper sweeper;

  Accesses(Contents contents, Expiry expiry, Sweeper sweeper) {
    this.contents = contents;
    this.clock = contents.clock;
    this.policy = contents.ledger.policy;
    this.expiry = expiry;
    this.movesDeadline = expiry.movesOnAccess();
    this.plainLifetime = isPlain(expiry, clock) ? expiry.access() : Expiry.KEEP;
    this.sweeper = sweeper;
  }

  /**
   * A lifetime that is beyond doubt from the start of one interval is so from the start of each.
   */
  private static boolean isPlain(Expiry expiry, QuantizedClock clock) {
    return expiry.custom() == null
        && expiry.limit() == QuantizedClock.NEVER
        && expiry.access() > 0
        && clock.isSurelyAhead(Expiry.after(clock.interval().start(), expiry.access()));
  }

  /** Says whether a read now would set this very deadline, which then has not passed. */
  boolean isRenewed(long deadline) {
    return plainLifetime > 0 && deadline == plainDeadline();
  }

  /** Records a read. Returns false if the node was expired or replaced before that could count. */
  boolean record(Node node) {
    informPolicy(node);
    if (!movesDeadline || node.hasOwnLifetime()) {
      return true;
    }
    return plainLifetime > 0 ? node.extendTo(plainDeadline()) : moveDeadline(node);
  }

  /** All there is to record of a read that has no deadline to move. */
  void informPolicy(Node node) {
    if (policy != null) {
      policy.onHit(node);
    }
  }

  private long plainDeadline() {
    return Saturating.add(clock.interval().start(), plainLifetime);
  }

  private boolean moveDeadline(Node node) {
    Expiry.Custom custom = expiry.custom();
    if (custom != null) {
      return recordCustom(node, custom);
    }
    long target = deadlineAfter(expiry.access());
    if (expiry.limit() != QuantizedClock.NEVER) {
      target = Math.min(target, Expiry.after(node.written, expiry.limit()));
    }
    return node.extendTo(target);
  }

  /** Counts from the interval's start, unless the lifetime is so short that this would matter. */
  private long deadlineAfter(long lifetime) {
    long coarse = Expiry.after(clock.interval().start(), lifetime);
    return clock.isSurelyAhead(coarse) ? coarse : Expiry.after(clock.reference().now(), lifetime);
  }

  private boolean recordCustom(Node node, Expiry.Custom custom) {
    long before = node.deadline;
    long lifetime = custom.onAccess();
    if (lifetime == Expiry.KEEP) {
      return true;
    }
    long target = lifetime == 0 ? clock.interval().start() : deadlineAfter(lifetime);
    if (target >= before) {
      return node.extendTo(target);
    }
    Segment segment = contents.table.segment(node.hash);
    segment.lock.lock();
    try {
      // If the deadline has moved, a later operation has had its say.
      if (contents.table.holds(node) && node.moveDeadline(before, target)) {
        contents.ledger.reschedule(node);
      }
    } finally {
      segment.lock.unlock();
    }
    sweeper.arm();
    return true;
  }
}
