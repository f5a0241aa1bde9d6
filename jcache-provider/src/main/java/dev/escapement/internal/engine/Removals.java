package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.clock.InDoubt;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Failures;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The removals that wait for no operation: of dead nodes, of victims, and of everything. */
final class Removals {
  private final Contents contents;
  private final Table table;
  private final Ledger ledger;
  private final Tags tags;
  private final QuantizedClock clock;
  private final Announcer announcer;

  Removals(Contents contents, Announcer announcer) {
    this.contents = contents;
    this.table = contents.table;
    this.ledger = contents.ledger;
    this.tags = contents.tags;
    this.clock = contents.clock;
    this.announcer = announcer;
  }

  /** Removes a node under its segment's lock. The caller then finishes the result. */
  @Nullable Reservation take(Segment segment, Node node, RemovalCause cause, boolean requested) {
    contents.remove(node, cause);
    if (cause == RemovalCause.TAG_REMOVED) {
      // Loads start only when a key is absent or alive, so this one began before the tag's removal.
      segment.detachFlight(node.key);
    }
    return announcer.removed(segment, node, cause, requested);
  }

  /**
   * Returns the key's node if it lives, judged under the lock. A dead one is removed, unless it is
   * kept as a fallback.
   */
  @Nullable Node findLiving(Object key, int hash) {
    Segment segment = table.segment(hash);
    Reservation announcing;
    segment.lock.lock();
    try {
      Node node = table.find(key, hash);
      RemovalCause death = node == null ? null : contents.deathOf(node);
      if (node == null || death == null) {
        return node;
      }
      if (contents.keeps(node, death)) {
        return null;
      }
      announcing = take(segment, node, death, false);
    } finally {
      segment.lock.unlock();
    }
    announcer.finish(announcing);
    return null;
  }

  /** Removes a node if it is dead, or else for the given cause if there is one. */
  void discard(Node node, @Nullable RemovalCause otherwise) {
    announcer.finish(takeIfHeld(node, otherwise));
  }

  private @Nullable Reservation takeIfHeld(Node node, @Nullable RemovalCause otherwise) {
    Segment segment = table.segment(node.hash);
    Reservation announcing = null;
    segment.lock.lock();
    try {
      if (table.holds(node)) {
        RemovalCause death = contents.deathOf(node);
        RemovalCause cause = death == null ? otherwise : death;
        announcing = cause == null ? null : take(segment, node, cause, false);
      }
    } finally {
      segment.lock.unlock();
    }
    return announcing;
  }

  /**
   * Removes a victim if that calls no key and no listener. Otherwise returns false, and leaves it.
   */
  boolean evictUnheard(Node victim) {
    Segment segment = table.segment(victim.hash);
    segment.lock.lock();
    try {
      if (announcer.listener != null
          || !segment.isIdle()
          || table.isInBin(victim.hash)
          || contents.deathOf(victim) != null) {
        return false;
      }
      if (table.holds(victim)) {
        contents.remove(victim, RemovalCause.EVICTED);
      }
      return true;
    } finally {
      segment.lock.unlock();
    }
  }

  /**
   * Brings the weight within the bound, dead nodes first. It takes one victim at a time, so the
   * table exceeds the bound by at most one node for each thread that is in here.
   */
  void makeRoom() {
    while (ledger.isOverweight()) {
      if (!removeSomeDead()) {
        Node victim = ledger.takeVictim();
        if (victim == null) {
          return;
        }
        discard(victim, RemovalCause.EVICTED);
      }
    }
  }

  boolean mayHaveDead() {
    long due = ledger.nextDue;
    return tags.hasDead() || (due != QuantizedClock.NEVER && due <= clock.interval().start());
  }

  private boolean removeSomeDead() {
    if (!mayHaveDead()) {
      return false;
    }
    List<Node> dead = new ArrayList<>();
    tags.collectDead(dead);
    if (dead.isEmpty()) {
      ledger.collectExpired(cutoff(), true, dead);
    }
    dead.forEach(node -> discard(node, null));
    return !dead.isEmpty();
  }

  /**
   * Returns a deadline that the clock takes to have passed, as late as its policy allows. The wheel
   * reports a node until it is removed, so one that the clock kept alive would be met for ever.
   */
  private long cutoff() {
    long latest =
        clock.inDoubt() == InDoubt.PESSIMISTIC
            ? clock.interval().end() - 1
            : clock.reference().now();
    return clock.hasPassed(latest) ? latest : clock.interval().start();
  }

  /** Removes every node that is dead when this is called. */
  void removeDead() {
    removeDead(
        removal -> {
          announcer.finish(removal);
          return true;
        });
  }

  /** As {@link #removeDead()}, until the step that announces a removal returns false. */
  void removeDead(Predicate<Reservation> announce) {
    List<Node> dead = new ArrayList<>();
    // Tags that are removed from now on come later in the queue, and need not be waited for.
    for (long left = tags.hasDead() ? tags.deadMemberships() : 0; left > 0 && tags.hasDead(); ) {
      tags.collectDead(dead);
      left -= dead.size();
      if (!discardAll(dead, announce)) {
        return;
      }
    }
    if (ledger.nextDue == QuantizedClock.NEVER) {
      return;
    }
    long cutoff = cutoff();
    boolean more = ledger.nextDue <= cutoff;
    for (boolean advance = true; more; advance = false) {
      more = ledger.collectExpired(cutoff, advance, dead);
      more &= discardAll(dead, announce);
    }
  }

  private boolean discardAll(List<Node> dead, Predicate<Reservation> announce) {
    for (Node node : dead) {
      Reservation removal = takeIfHeld(node, null);
      if (removal != null && !announce.test(removal)) {
        return false;
      }
    }
    dead.clear();
    return true;
  }

  /** Makes sure that no load or operation that is now in progress stores its value. */
  void overtakeWorkInProgress(RemovalCause cause) {
    for (Segment segment : table.segments) {
      segment.lock.lock();
      try {
        segment.reservations.values().forEach(reservation -> reservation.overtakenBy = cause);
        segment.detachFlights();
      } finally {
        segment.lock.unlock();
      }
    }
  }

  /** Removes every entry, even if listeners throw, and counts those of cause REMOVED. */
  void removeAll(RemovalCause cause) {
    overtakeWorkInProgress(cause);
    Throwable failure = null;
    List<Node> nodes = new ArrayList<>();
    for (long cursor = 0; cursor != Table.END; nodes.clear()) {
      cursor = table.scan(cursor, nodes);
      for (Node node : nodes) {
        failure = Failures.first(failure, announcer.finish(takeSuccessor(node, cause)));
      }
    }
    Failures.rethrow(failure);
  }

  /** Takes a node, or the one that has replaced it, since that may be derived from its value. */
  private @Nullable Reservation takeSuccessor(Node seen, RemovalCause cause) {
    Segment segment = table.segment(seen.hash);
    segment.lock.lock();
    try {
      Node node = table.holds(seen) ? seen : table.find(seen.key, seen.hash);
      if (node == null) {
        return null;
      }
      Reservation held = segment.reservation(node.key);
      if (held != null) {
        held.overtakenBy = cause;
      }
      RemovalCause death = contents.deathOf(node);
      if (death == null && cause == RemovalCause.REMOVED) {
        contents.counters.removals.add(1);
      }
      return take(segment, node, death == null ? cause : death, death == null);
    } finally {
      segment.lock.unlock();
    }
  }
}
