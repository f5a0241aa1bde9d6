package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.Fields;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** An entry with a deadline. It takes 48 bytes. */
class ExpiringNode extends Node {
  /*
   * Readers load `deadline` and then `value`. A writer, under the segment's lock, stores them in the
   * opposite order and only ever with a later deadline; any other write makes a new node. So a reader
   * may pair a new value with the earlier deadline, which at worst sends it to the slow path.
   *
   * Readers move `deadline` by compare-and-set. Whoever expires or replaces a node swaps in DEAD, so
   * an access either counts or knows that it came too late.
   */
  private static final VarHandle DEADLINE =
      Fields.find(MethodHandles.lookup(), "deadline", long.class);

  volatile long deadline;

  ExpiringNode(Object key, int hash, Object value, long written, long deadline) {
    super(key, hash, value, written);
    DEADLINE.set(this, deadline);
  }

  /** Moves the deadline no earlier than the target. Returns false if the node is dead. */
  final boolean extendTo(long target) {
    while (true) {
      long present = deadline;
      if (present == DEAD) {
        return false;
      }
      if (present >= target || moveDeadline(present, target)) {
        return true;
      }
    }
  }

  final boolean moveDeadline(long expected, long target) {
    return DEADLINE.compareAndSet(this, expected, target);
  }

  /** Stops accesses from moving the deadline, and returns where they left it. */
  final long kill() {
    return (long) DEADLINE.getAndSet(this, DEAD);
  }
}
