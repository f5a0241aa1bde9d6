package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.internal.history.Reason;
import dev.escapement.internal.spill.SpilledEntry;
import org.jspecify.annotations.Nullable;

/** Applies what an operation has staged, as one step under the lock of its key's segment. */
final class UpdateCommitter {
  private final CacheContents contents;
  private final ChangeAnnouncer announcer;
  private final Expiry expiry;

  UpdateCommitter(CacheContents contents, ChangeAnnouncer announcer, Expiry expiry) {
    this.contents = contents;
    this.announcer = announcer;
    this.expiry = expiry;
  }

  /** Returns false if a repeatable operation has to run again, and then changes nothing. */
  boolean commit(ReservedCell slot, boolean repeatable) {
    Write write = slot.write;
    if (write == null && !slot.removing) {
      return true;
    }
    LowerLevel lower = contents.lower;
    SpilledEntry prepared = lower == null || write == null ? null : prepare(lower, slot, write);
    long now = write == null ? 0 : contents.clock.reference().now();
    KeyReservation reservation = slot.reservation;
    Segment segment = reservation.segment;
    Node old;
    boolean wasRead;
    segment.lock();
    try {
      reservation.operating = false;
      if (slot.permit != null && !slot.permit.isIntact()) {
        return true;
      }
      if (lower != null) {
        lower.checkOpen();
      }
      old = presentNode(reservation);
      if (repeatable && isOutdated(slot, old)) {
        return false;
      }
      segment.detachFlight(reservation.key);
      if (!slot.loaded) {
        segment.defeatWatch(reservation.key);
      }
      wasRead = !slot.loaded && ReadKeys.contains(segment, reservation.hash);
      RemovalCause refusal = write == null ? null : store(slot, old, write, now);
      if (repeatable && refusal == RemovalCause.TAG_REMOVED) {
        return false;
      }
      if (lower != null && slot.stored != null) {
        lower.store(slot.stored, old, prepared);
      }
      if (old != null && (write == null || refusal != null)) {
        contents.remove(segment, old, RemovalCause.REMOVED);
        contents.chargeToAll(segment);
      }
      contents.count(refusal, 1);
      if (refusal == RemovalCause.EVICTED) {
        contents.counters.left(slot.storedKey, reservation.hash, Reason.of(refusal));
      }
      TrafficObserver observer = contents.observer;
      if (observer != null && write == null) {
        observer.removed(reservation.hash);
      }
      announce(slot, refusal);
    } catch (Throwable failure) {
      segment.lowerInDoubt = true;
      contents.recovery.needed = true;
      throw failure;
    } finally {
      try {
        segment.unlock();
      } catch (Error noRoomForTheCall) {
        segment.held = false;
      }
    }
    if ((old == null || contents.isDetached(old)) && slot.stored != null) {
      contents.admit(slot.stored, contents.recall(reservation.hash), slot.debt);
    }
    if (wasRead) {
      contents.readKeys.written(reservation.key);
    }
    return true;
  }

  /** A listener must not run while this key is reserved, so with one, room is made afterwards. */
  private @Nullable SpilledEntry prepare(LowerLevel lower, ReservedCell slot, Write write) {
    SpilledEntry prepared = lower.prepare(requireNonNull(slot.storedKey), write);
    slot.spilled = prepared == null ? 0 : prepared.length();
    if (announcer.listener == null) {
      lower.cleaner.makeRoom(slot.spilled);
      slot.spilled = 0;
    }
    return prepared;
  }

  /** Asks the table, since a thread that took the node may have failed before it could say so. */
  private @Nullable Node presentNode(KeyReservation reservation) {
    Node read = reservation.node;
    return read == null || contents.table.holds(read)
        ? read
        : contents.find(reservation.key, reservation.hash);
  }

  /** Returns the cause of an emptying of the cache during the operation, if there was one. */
  private @Nullable RemovalCause overtakenBy(ReservedCell slot) {
    ClearMark last = contents.lastClearing;
    return last == slot.lastClearing ? slot.reservation.overtakenBy : last.cause;
  }

  private boolean isOutdated(ReservedCell slot, @Nullable Node present) {
    return overtakenBy(slot) != null
        || (slot.reservation.node != null
            && (slot.reservation.taken != null
                || present == null
                || contents.deathOf(present) != null));
  }

  private @Nullable RemovalCause store(
      ReservedCell slot, @Nullable Node old, Write write, long now) {
    RemovalCause overtaken = overtakenBy(slot);
    if (overtaken != null) {
      return overtaken;
    }
    // Fixed rules may have changed since the write was staged.
    long lifetime =
        expiry.custom() == null ? expiry.lifetime(slot.key(), write, slot.updated) : slot.lifetime;
    Node onHeap = contents.isDetached(old) ? null : old;
    if (lifetime == Expiry.KEEP && onHeap == null) {
      // The node was taken away or lies below, but its deadline still binds the update.
      long deadline =
          old != null
              ? old.deadline()
              : Math.max(slot.deadline, requireNonNull(slot.node).deadline());
      if (deadline <= now) {
        return RemovalCause.EXPIRED;
      }
      lifetime = deadline == Long.MAX_VALUE ? deadline : deadline - now;
    }
    Node node =
        contents.store(
            requireNonNull(slot.storedKey),
            slot.reservation.hash,
            onHeap,
            write,
            now,
            lifetime,
            slot.tagSerial,
            slot.permit == null ? CacheContents.SINCE_MISS : slot.permit.cost(contents, now));
    if (node == null) {
      return contents.refusalOf(write);
    }
    slot.stored = node;
    slot.reservation.node = node;
    slot.debt = contents.charge(slot.reservation.segment, 0);
    return null;
  }

  /** Announces the operation as if it had come before whatever took or refused its value. */
  @SuppressWarnings("ReferenceEquality") // Equal changes may be pending, and equals is user code.
  private void announce(ReservedCell slot, @Nullable RemovalCause refusal) {
    KeyReservation reservation = slot.reservation;
    Change taken = reservation.taken;
    if (taken != null) {
      requireNonNull(reservation.pending).removeIf(change -> change == taken);
      contents.count(taken.cause(), -1);
    }
    if (announcer.listener == null) {
      return;
    }
    Object oldValue = slot.value();
    Write write = slot.write;
    if (write == null) {
      if (slot.node != null) {
        reservation.announce(new Change(slot.node.key, oldValue, null, RemovalCause.REMOVED, true));
      }
      return;
    }
    Object key = requireNonNull(slot.storedKey);
    RemovalCause cause = oldValue == null ? null : RemovalCause.REPLACED;
    reservation.announce(new Change(key, oldValue, write.value(), cause, true));
    if (refusal != null) {
      reservation.announce(new Change(key, write.value(), null, refusal, false));
    }
  }
}
