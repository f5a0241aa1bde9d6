package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Combiner;
import org.jspecify.annotations.Nullable;

/**
 * Adds new keys with plain values.
 *
 * <p>While several threads do little else, one of them adds the keys of all. For the others it
 * calls no method of a key and no listener, which might wait for them: what needs either goes back
 * to the put's own thread.
 */
final class Additions {
  private final Combiner combiner;
  private final Contents contents;
  private final Announcer announcer;
  private final Removals removals;
  private final Sweeper sweeper;
  private final Expiry expiry;

  Additions(
      Combiner combiner,
      Contents contents,
      Announcer announcer,
      Removals removals,
      Sweeper sweeper,
      Expiry expiry) {
    this.combiner = combiner;
    this.contents = contents;
    this.announcer = announcer;
    this.removals = removals;
    this.sweeper = sweeper;
    this.expiry = expiry;
  }

  /** Returns false if nothing has changed, and the caller has to take the general path. */
  boolean add(Object key, int hash, Object value, long now) {
    if (expiry.create() == 0 || !contents.table.lacks(hash)) {
      return false;
    }
    if (combiner.shouldSubmit()) {
      return handOver(key, hash, value, now);
    }
    if (!insert(key, hash, value, now, false)) {
      return false;
    }
    settle();
    combiner.afterOwnWork(contents.ledger.collisions());
    return true;
  }

  private boolean handOver(Object key, int hash, Object value, long now) {
    Handover handover = new Handover(key, hash, value, now);
    try {
      combiner.submit(handover);
    } finally {
      handover.finish();
    }
    return handover.stored;
  }

  private boolean insert(Object key, int hash, Object value, long now, boolean handedOver) {
    Segment segment = contents.table.segment(hash);
    segment.lock.lock();
    try {
      return announcer.listener == null
          && segment.isIdle()
          && contents.table.lacks(hash)
          && !(handedOver && contents.table.insertionReshapes(hash))
          && contents.addPlain(key, hash, value, now, expiry.create());
    } finally {
      segment.lock.unlock();
    }
  }

  /** Follows every write that may have added weight or a deadline. */
  void settle() {
    sweeper.arm(); // First, since making room may call a listener that blocks.
    removals.makeRoom();
  }

  private final class Handover extends Combiner.Job {
    private final Object key;
    private final int hash;
    private final Object value;
    private final long now;
    private boolean stored;
    private boolean settled;

    /** It has left the ledger, and not yet the table. */
    private @Nullable Node victim;

    Handover(Object key, int hash, Object value, long now) {
      this.key = key;
      this.hash = hash;
      this.value = value;
      this.now = now;
    }

    /** The fields are written last, since the waiting thread keeps reading their cache line. */
    @Override
    protected void run() {
      if (!insert(key, hash, value, now, true)) {
        return;
      }
      Node taken = null;
      try {
        if (!removals.mayHaveDead()) {
          taken = contents.ledger.takeVictim();
          if (taken == null || removals.evictUnheard(taken)) {
            taken = null;
            sweeper.arm();
            settled = !contents.ledger.isOverweight();
          }
        }
      } finally {
        stored = true;
        victim = taken;
      }
    }

    /** Does what is left, on the put's own thread. */
    void finish() {
      if (victim != null) {
        removals.discard(victim, RemovalCause.EVICTED);
      }
      if (stored && !settled) {
        settle();
      }
    }
  }
}
