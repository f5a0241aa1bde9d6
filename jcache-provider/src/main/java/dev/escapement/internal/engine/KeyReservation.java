package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.CompletionGate;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One thread's right to write one key and to announce its changes. */
final class KeyReservation extends CompletionGate {
  /*
   * Eviction, expiry and clearing never wait for a reservation. They take the node from under it
   * and leave the change in `pending`, for the owner to announce in the key's order.
   *
   * The segment's lock guards every field.
   */
  final Object key;
  final int hash;
  final Segment segment;

  private final long holder;

  /** The node that the owner read or stored, or its copy after a change of lifetimes. */
  @Nullable Node node;

  /** Whether the owner is between reading the entry and committing, when it cannot start again. */
  boolean operating;

  /** How the node that the owner read was taken away, if it was. */
  @Nullable Change taken;

  /** Set if an emptying of the cache took that node, which the write must not outlive. */
  @Nullable RemovalCause overtakenBy;

  @Nullable List<Change> pending;

  KeyReservation(Object key, int hash, Segment segment) {
    this.key = key;
    this.hash = hash;
    this.segment = segment;
    this.holder = 0;
    setOwner(Thread.currentThread());
  }

  /** Makes the reservation of the thread that has locked a node. */
  KeyReservation(LockableNode locked, Segment segment, long holder) {
    this.key = locked.key;
    this.hash = locked.hash;
    this.segment = segment;
    this.node = locked;
    this.operating = true;
    this.holder = holder;
  }

  @Override
  protected long ownerId() {
    return holder;
  }

  void announce(Change change) {
    if (pending == null) {
      pending = new ArrayList<>(2);
    }
    pending.add(change);
  }

  @Override
  protected String describe() {
    return "the operation on key " + key;
  }
}
