package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Failures;
import java.lang.System.Logger.Level;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Tells the listener of each key's changes, in order, and ends reservations. */
final class ChangeAnnouncer {
  private static final int KILOBYTES_TO_LOG = 32;

  private final NodeTable table;

  volatile @Nullable ChangeListener listener;

  /** Deserializes the values that have left from below the heap. Set before the engine is used. */
  @Nullable LowerReads lower;

  ChangeAnnouncer(NodeTable table) {
    this.table = table;
  }

  /**
   * Records that a node has left. The caller holds the segment's lock.
   *
   * @param held the key's reservation, if it has one
   * @return a new reservation if the caller has to announce the removal, by releasing it
   */
  @Nullable KeyReservation removed(
      Segment segment,
      Node node,
      @Nullable KeyReservation held,
      RemovalCause cause,
      boolean requested) {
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
    try {
      segment.reserve(fresh);
    } catch (Throwable failure) {
      fresh.givenUp = true;
      throw failure;
    }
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
  @Nullable Throwable finish(KeyReservation reservation) {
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
    KeyQueue.Turn next;
    segment.lock();
    try {
      List<Change> changes = reservation.pending;
      reservation.pending = null;
      reservation.operating = false;
      if (changes != null) {
        return changes;
      }
      Node last = reservation.node;
      reservation.node = null; // If this is repeated after a failure, the node may be another's.
      segment.release(reservation);
      if (last instanceof LockableNode node && table.holds(node)) {
        node.free();
      }
      next = segment.dequeue(reservation.queue);
    } finally {
      try {
        segment.unlock();
      } catch (Error noRoomForTheCall) {
        segment.held = false;
      }
    }
    reservation.open();
    if (next != null) {
      next.open();
    }
    return null;
  }

  private @Nullable Throwable announce(Change change) {
    ChangeListener present = listener;
    try {
      Change told = present == null || lower == null ? change : lower.opened(change);
      if (present != null && told != null) {
        present.changed(told);
      }
    } catch (Throwable failure) {
      if (change.requested()) {
        return failure;
      }
      if (failure instanceof StackOverflowError) {
        // If it is the caller's stack that is full, a logger might be left half set up for good.
        Failures.requireStack(KILOBYTES_TO_LOG);
      }
      Background.log(Level.WARNING, "A listener failed for cause " + change.cause(), failure);
    }
    return null;
  }
}
