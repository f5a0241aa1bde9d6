package dev.escapement.hibernate.internal;

import org.jspecify.annotations.Nullable;

/** The stripes that one transaction has taken of one record. One thread at a time uses it. */
abstract class HeldStripes {
  private final SharedLocks locks;
  private final long id = LockRecord.uniqueId();
  private long wanted;
  private long granted;
  private @Nullable LockRecord first;

  HeldStripes(SharedLocks locks) {
    this.locks = locks;
  }

  /** Says whether the transaction has written any of some stripes. */
  final boolean touches(long mask) {
    return (wanted & mask) != 0;
  }

  final void acquire(long mask) {
    wanted |= mask; // A call that fails may still have taken them.
    if ((mask & ~granted) != 0) {
      LockRecord before = locks.acquire(id, mask);
      first = first == null ? before : first;
      granted |= mask;
    }
  }

  /** Gives the stripes up. Returns those that it had all along, with no other writer. */
  final long release() {
    LockRecord before = locks.release(id, wanted);
    return first == null
        ? 0
        : before.heldBy(holder -> holder == id)
            & ~before.heldBy(holder -> holder != id)
            & before.unchangedSince(first);
  }

  /** Ends the hold, once its transaction has committed or rolled back. It must not throw. */
  abstract void complete();
}
