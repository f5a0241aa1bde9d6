package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import java.lang.System.Logger.Level;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Tells the listener of each key's changes, in order, and ends reservations. */
final class ChangeAnnouncer {
  private final NodeTable table;

  volatile @Nullable ChangeListener listener;

  ChangeAnnouncer(NodeTable table) {
    this.table = table;
  }

  /**
   * Records that a node has left. The caller holds the segment's lock.
   *
   * @return a new reservation if the caller has to announce the removal, by releasing it
   */
  @Nullable KeyReservation removed(
      Segment segment, Node node, RemovalCause cause, boolean requested) {
    KeyReservation held = segment.reservation(node.key, node.hash, node);
    if (held == null && listener == null) {
      return null;
    }
    Change change = new Change(node.key, node.value, null, cause, requested && held == null);
    if (held != null) {
      held.announce(change);
      held.taken = change;
      return null;
    }
    KeyReservation fresh = new KeyReservation(node.key, node.hash, segment);
    fresh.announce(change);
    segment.reserve(fresh);
    return fresh;
  }

  /**
   * Announces what is pending, including what listeners add, and ends the reservation.
   *
   * @return what a listener threw for a requested change
   */
  @Nullable Throwable release(KeyReservation reservation) {
    Throwable failure = null;
    for (List<Change> changes = takeOrEnd(reservation);
        changes != null;
        changes = takeOrEnd(reservation)) {
      for (Change change : changes) {
        failure = Failures.first(failure, announce(change));
      }
    }
    return failure;
  }

  /** Releases the result of {@link #removed}, and then lets a slow consumer hold this thread. */
  @Nullable Throwable finish(@Nullable KeyReservation reservation) {
    if (reservation == null) {
      return null;
    }
    Throwable failure = release(reservation);
    afterChanges();
    return failure;
  }

  void afterChanges() {
    ChangeListener present = listener;
    if (present != null) {
      present.afterChanges();
    }
  }

  private @Nullable List<Change> takeOrEnd(KeyReservation reservation) {
    Segment segment = reservation.segment;
    segment.lock();
    try {
      List<Change> changes = reservation.pending;
      reservation.pending = null;
      reservation.operating = false;
      if (changes != null) {
        return changes;
      }
      segment.release(reservation);
      if (reservation.node instanceof LockableNode node && table.holds(node)) {
        node.free();
      }
    } finally {
      segment.unlock();
    }
    reservation.open();
    return null;
  }

  private @Nullable Throwable announce(Change change) {
    ChangeListener present = listener;
    try {
      if (present != null) {
        present.changed(change);
      }
    } catch (Throwable failure) {
      if (change.requested()) {
        return failure;
      }
      Background.log(Level.WARNING, "A listener failed for cause " + change.cause(), failure);
    }
    return null;
  }
}
