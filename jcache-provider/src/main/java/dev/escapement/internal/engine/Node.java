package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.eviction.Tracked;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/** An entry, which is also its own link in the table and in the timer wheel. It takes 64 bytes. */
class Node extends Tracked {
  /*
   * Readers load `deadline` and then `value`. A writer, under the segment's lock, stores them in the
   * opposite order and only ever with a later deadline; any other write makes a new node. So a reader
   * may pair a new value with the earlier deadline, which at worst sends it to the slow path.
   *
   * Readers move `deadline` by compare-and-set. Whoever expires or replaces a node swaps in DEAD, so
   * an access either counts or knows that it came too late.
   */
  static final long DEAD = Long.MIN_VALUE;

  private static final VarHandle VALUE = Fields.find(MethodHandles.lookup(), "value", Object.class);
  private static final VarHandle NEXT = Fields.find(MethodHandles.lookup(), "next", Node.class);
  private static final VarHandle WRITTEN =
      Fields.find(MethodHandles.lookup(), "written", long.class);
  private static final VarHandle DEADLINE =
      Fields.find(MethodHandles.lookup(), "deadline", long.class);

  final Object key;
  volatile Object value;
  volatile @Nullable Node next;
  volatile long deadline;
  volatile long written;

  /** Guarded by the ledger's lock. Both are null outside the wheel. */
  @Nullable Node timerPrevious;

  @Nullable Node timerNext;

  @SuppressWarnings("NullAway.Init") // `value` is set through its handle, which needs no fence.
  Node(Object key, int hash, Object value, long written, long deadline) {
    super(hash);
    this.key = key;
    VALUE.set(this, value);
    WRITTEN.set(this, written);
    DEADLINE.set(this, deadline);
  }

  @Override
  public int weight() {
    return 1;
  }

  boolean hasOwnLifetime() {
    return false;
  }

  /** Returns when the node is to leave the table, which is no earlier than its deadline. */
  long leavesAt() {
    return deadline;
  }

  final void setNext(@Nullable Node node) {
    NEXT.setRelease(this, node);
  }

  /** Updates in place, for a deadline no earlier than the present one. */
  final void rewrite(Object newValue, long now, long newDeadline) {
    WRITTEN.setRelease(this, now);
    VALUE.setRelease(this, newValue);
    extendTo(newDeadline);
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
