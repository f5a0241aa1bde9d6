package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.Fields;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * An entry that a processor can take for itself with one compare-and-set, in place of a {@link
 * KeyReservation}. A plain node is replaced by one when a processor first meets it. It takes 56
 * bytes.
 */
class LockableNode extends ExpiringNode {
  /*
   *           a reservation of the key ends            tryLock
   *   BARRED  ----------------------------->  FREE  ------------>  the holder's thread id
   *           <-----------------------------        <------------
   *                        bar                          unlock
   *
   * A node is FREE or held only while it is in the table and its key has no reservation. Whoever is to
   * write, remove or reserve the key bars the node first, under the segment's lock. If it is held then,
   * they make the reservation for the holder, whose `unlock` fails and who goes on with that.
   *
   * The holder is an id, since storing a reference in an old object is work for the collector.
   */

  static final long BARRED = 0;
  static final long FREE = -1;

  /** How often a thread looks again at a held node, since most processors are quick. */
  private static final int SPINS = 32;

  private static final VarHandle HOLDER = Fields.find(MethodHandles.lookup(), "holder", long.class);

  volatile long holder;

  LockableNode(Object key, int hash, Object value, long written, long deadline) {
    super(key, hash, value, written, deadline);
  }

  final boolean tryLock(long thread) {
    for (int spin = 0; spin < SPINS && thread > 0; spin++) {
      long found = (long) HOLDER.compareAndExchange(this, FREE, thread);
      if (found == FREE || found == BARRED) {
        return found == FREE;
      }
      Thread.onSpinWait();
    }
    return false;
  }

  /** Returns false if the hold has become a reservation. */
  final boolean unlock(long thread) {
    return HOLDER.compareAndSet(this, thread, FREE);
  }

  final boolean bar(long expectedHolder) {
    return HOLDER.compareAndSet(this, expectedHolder, BARRED);
  }

  final void free() {
    HOLDER.setRelease(this, FREE);
  }
}
