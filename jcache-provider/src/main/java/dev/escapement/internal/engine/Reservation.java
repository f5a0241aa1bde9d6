package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Gate;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One thread's right to write one key and to announce its changes. */
final class Reservation extends Gate {
  /*
   * Eviction, expiry and clearing never wait for a reservation. They take the node from under it
   * and leave the change in `pending`, for the owner to announce in the key's order.
   *
   * The segment's lock guards every field.
   */
  final Object key;
  final Segment segment;

  /** Whether the owner is between reading the entry and committing, when it cannot start again. */
  boolean operating;

  /** How the node that the owner read was taken away, if it was. */
  @Nullable Change taken;

  /** Set if the cache was emptied during the operation, whose write then must not outlive that. */
  @Nullable RemovalCause overtakenBy;

  @Nullable List<Change> pending;

  Reservation(Object key, Segment segment) {
    this.key = key;
    this.segment = segment;
    setOwner(Thread.currentThread());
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
