package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.eviction.PolicyEntry;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/** An entry that does not expire, which is also its own link in the table. It takes 40 bytes. */
class Node extends PolicyEntry {
  /** The deadline of a node that has expired or was replaced. */
  static final long DEAD = Long.MIN_VALUE;

  private static final VarHandle VALUE = Fields.find(MethodHandles.lookup(), "value", Object.class);
  private static final VarHandle NEXT = Fields.find(MethodHandles.lookup(), "next", Node.class);
  private static final VarHandle WRITTEN =
      Fields.find(MethodHandles.lookup(), "written", long.class);

  final Object key;
  volatile Object value;
  volatile @Nullable Node next;
  volatile long written;

  @SuppressWarnings("NullAway.Init") // `value` is set through its handle, which needs no fence.
  Node(Object key, int hash, Object value, long written) {
    super(hash);
    this.key = key;
    VALUE.set(this, value);
    WRITTEN.set(this, written);
  }

  @Override
  public final int weight() {
    return this instanceof DetailedNode detailed ? detailed.weight : 1;
  }

  final boolean hasOwnLifetime() {
    return this instanceof DetailedNode detailed && detailed.ownLifetime;
  }

  final long deadline() {
    return this instanceof ExpiringNode expiring ? expiring.deadline : QuantizedClock.NEVER;
  }

  /** Returns when the node is to leave the table, which is no earlier than its deadline. */
  final long leavesAt() {
    return this instanceof DetailedNode detailed
        ? Math.max(deadline(), detailed.keptUntil)
        : deadline();
  }

  final void setNext(@Nullable Node node) {
    NEXT.setRelease(this, node);
  }

  /** Updates in place, for a deadline no earlier than the present one. */
  final void rewrite(Object newValue, long now, long newDeadline) {
    WRITTEN.setRelease(this, now);
    VALUE.setRelease(this, newValue);
    if (this instanceof ExpiringNode expiring) {
      expiring.extendTo(newDeadline);
    }
  }
}
