package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;

/** What a read does to an entry: it informs the eviction policy, and may move the deadline. */
final class AccessRecorder {
  private final CacheContents contents;
  private final QuantizedClock clock;

  private final Expiry expiry;

  /**
   * The lifetime from an access, if it and the interval decide the deadline. Otherwise negative.
   */
  private volatile long plainLifetime;

  private final DeadEntrySweeper sweeper;

  AccessRecorder(CacheContents contents, Expiry expiry, DeadEntrySweeper sweeper) {
    this.contents = contents;
    this.clock = contents.clock;
    this.expiry = expiry;
    this.sweeper = sweeper;
    followRules();
  }

  /** Takes up the present rules of expiry. */
  void followRules() {
    plainLifetime = isPlain(expiry, clock) ? expiry.access() : Expiry.KEEP;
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
    long lifetime = plainLifetime;
    return lifetime > 0 && deadline == plainDeadline(lifetime);
  }

  /** Records a read. Returns false if the node was expired or replaced before that could count. */
  boolean record(Node read) {
    return record(read, true);
  }

  /** As above, and false too if the read would write an earlier deadline where it may not. */
  boolean record(Node read, boolean mayWrite) {
    contents.onHit(read);
    if (!expiry.movesOnAccess() || !(read instanceof ExpiringNode node) || node.hasOwnLifetime()) {
      return true;
    }
    long lifetime = plainLifetime;
    return lifetime > 0 ? node.extendTo(plainDeadline(lifetime)) : moveDeadline(node, mayWrite);
  }

  /** Records an operation's read of the node of its key, which may lie below the heap. */
  void touch(Node node) {
    record(node);
    LowerLevel lower = contents.lower;
    if (lower != null) {
      lower.reads.afterTouch(node);
    }
  }

  private long plainDeadline(long lifetime) {
    return Saturating.add(clock.interval().start(), lifetime);
  }

  private boolean moveDeadline(ExpiringNode node, boolean mayWrite) {
    Expiry.Custom custom = expiry.custom();
    if (custom != null) {
      return recordCustom(node, custom, mayWrite);
    }
    Expiry.Rules rules = expiry.rules();
    if (rules.access() == Expiry.KEEP) {
      return true;
    }
    long target =
        Math.min(deadlineAfter(rules.access()), Expiry.after(node.written, rules.limit()));
    return node.extendTo(target);
  }

  /** Counts from the interval's start, unless the lifetime is so short that this would matter. */
  private long deadlineAfter(long lifetime) {
    long coarse = Expiry.after(clock.interval().start(), lifetime);
    return clock.isSurelyAhead(coarse) ? coarse : Expiry.after(clock.reference().now(), lifetime);
  }

  private boolean recordCustom(ExpiringNode node, Expiry.Custom custom, boolean mayWrite) {
    long before = node.deadline();
    long lifetime = custom.onAccess(node.key, node.value, before);
    if (lifetime == Expiry.KEEP) {
      return true;
    }
    long target = lifetime == 0 ? clock.interval().start() : deadlineAfter(lifetime);
    if (target >= before) {
      return node.extendTo(target);
    } else if (!mayWrite) {
      return false;
    }
    Segment segment = contents.table.segment(node.hash);
    LowerLevel lower = contents.lower;
    segment.lock();
    try {
      // If the deadline has moved, a later operation has had its say.
      if (contents.table.holds(node)) {
        contents.deadlines.add(node, target);
        if (node.moveDeadline(before, target) && lower != null) {
          lower.saveTimes(node, target);
        }
      } else if (lower != null) {
        node.moveDeadline(before, target);
        return false; // The entry may lie below, where the caller has to take the deadline.
      }
    } catch (Throwable failure) {
      segment.lowerInDoubt = true;
      throw failure;
    } finally {
      segment.held = false;
    }
    sweeper.arm();
    return true;
  }
}
