package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Background;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One thread's right to write one key and to announce its changes. */
final class KeyReservation extends KeyGate {
  /*
   * Eviction, expiry and clearing never wait for a reservation. They take the node from under it
   * and leave the change in `pending`, for the owner to announce in the key's order.
   *
   * The segment's lock guards every field.
   */

  /** The threads that wait for the key, if there are any. */
  @Nullable KeyQueue queue;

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
    super(key, hash, segment);
    setOwner(Thread.currentThread());
  }

  /** Makes the reservation of the thread that has locked a node. */
  KeyReservation(LockableNode locked, Segment segment, long holder) {
    super(locked.key, locked.hash, segment);
    this.node = locked;
    this.operating = true;
    setOwnerId(holder);
  }

  /** The first thread to come becomes the owner, and announces what is pending. */
  @Override
  void finishForOwner() {
    synchronized (this) {
      if (!givenUp) {
        return;
      }
      setOwner(Thread.currentThread());
      givenUp = false;
    }
    Throwable unheard;
    try {
      unheard = segment.recovery.engine.announcer.finish(this);
    } catch (Throwable failure) {
      givenUp = true;
      segment.recovery.needed = true;
      throw failure;
    }
    if (unheard != null) {
      Background.log(Level.WARNING, "A listener failed for a write that had failed", unheard);
    }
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
