package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Combiner;
import org.jspecify.annotations.Nullable;

/**
 * Has one thread add the new keys of all, while several do little else.
 *
 * <p>That thread does only the plain case. It compares no key of another thread and calls no
 * listener: what needs either goes back to the put's own thread.
 */
final class Handovers {
  private final Combiner combiner;
  private final Contents contents;
  private final Removals removals;
  private final Sweeper sweeper;
  private final long lifetime;

  Handovers(
      Combiner combiner, Contents contents, Removals removals, Sweeper sweeper, long lifetime) {
    this.combiner = combiner;
    this.contents = contents;
    this.removals = removals;
    this.sweeper = sweeper;
    this.lifetime = lifetime;
  }

  /** Reports that this thread starts a put, and says whether to try {@link #put} for it. */
  boolean isWanted() {
    return combiner.shouldSubmit();
  }

  /** Does a plain put. Returns false if nothing has changed, and the caller has to do it. */
  boolean put(Object key, int hash, Object value, long now) {
    if (lifetime == 0 || !contents.table.lacks(hash)) {
      return false;
    }
    Addition addition = new Addition(key, hash, value, now);
    try {
      combiner.submit(addition);
    } finally {
      addition.finish();
    }
    return addition.stored;
  }

  /** Reports that this thread has added a key itself. */
  void added() {
    combiner.afterOwnWork(contents.ledger.collisions());
  }

  private final class Addition extends Combiner.Job {
    private final Object key;
    private final int hash;
    private final Object value;
    private final long now;
    private boolean stored;
    private boolean settled;

    /** It has left the ledger, and not yet the table. */
    private @Nullable Node victim;

    Addition(Object key, int hash, Object value, long now) {
      this.key = key;
      this.hash = hash;
      this.value = value;
      this.now = now;
    }

    /** The fields are written last, since the waiting thread keeps reading their cache line. */
    @Override
    protected void run() {
      if (!insert()) {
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

    private boolean insert() {
      Segment segment = contents.table.segment(hash);
      segment.lock.lock();
      try {
        return segment.isIdle()
            && contents.table.lacks(hash)
            && contents.addPlain(key, hash, value, now, lifetime);
      } finally {
        segment.lock.unlock();
      }
    }

    /** Does what is left, on the put's own thread. */
    void finish() {
      if (victim != null) {
        removals.discard(victim, RemovalCause.EVICTED);
      }
      if (stored && !settled) {
        removals.makeRoom();
        sweeper.arm();
      }
    }
  }
}
