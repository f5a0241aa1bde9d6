package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.escapement.RemovalCause;
import dev.escapement.clock.InDoubt;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.eviction.EvictionPolicy;
import dev.escapement.internal.eviction.WeightBudget;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The removals that wait for no operation: of dead nodes, of victims, and of everything. */
final class EntryRemover {
  // A write that needs room stops looking for expired nodes at either of these.
  private static final int ENOUGH_DEAD = 16;
  private static final int ENOUGH_BLOCKS = 128;

  private final CacheContents contents;
  private final NodeTable table;
  private final DeadlineIndex deadlines;
  private final WeightBudget bound;
  private final TagIndex tags;
  private final QuantizedClock clock;
  private final ChangeAnnouncer announcer;

  EntryRemover(CacheContents contents, ChangeAnnouncer announcer) {
    this.contents = contents;
    this.table = contents.table;
    this.deadlines = contents.deadlines;
    this.bound = contents.bound;
    this.tags = contents.tags;
    this.clock = contents.clock;
    this.announcer = announcer;
  }

  /** Removes a node under its segment's lock. The caller then finishes the result. */
  @Nullable KeyReservation take(Segment segment, Node node, RemovalCause cause, boolean requested) {
    contents.remove(node, cause, 0);
    return afterRemoval(segment, node, cause, requested);
  }

  private @Nullable KeyReservation afterRemoval(
      Segment segment, Node node, RemovalCause cause, boolean requested) {
    if (cause == RemovalCause.TAG_REMOVED) {
      // Loads start only when a key is absent or alive, so this one began before the tag's removal.
      segment.detachFlight(node.key);
    }
    if (contents.clearsInProgress.get() > 0) {
      // Whatever takes the node, the clear will not meet it, nor a value that is derived from it.
      KeyReservation held = segment.reservation(node.key, node.hash, node);
      if (held != null) {
        held.overtakenBy = contents.lastClearing.cause;
      }
    }
    return announcer.removed(segment, node, cause, requested);
  }

  /**
   * Returns the key's node if it lives, judged under the lock. A dead one is removed, unless it is
   * kept as a fallback.
   */
  @Nullable Node findLiving(Object key, int hash) {
    Segment segment = table.segment(hash);
    KeyReservation announcing;
    segment.lock();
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
      segment.unlock();
    }
    announcer.finish(announcing);
    return null;
  }

  /** Removes a node if it is dead. The caller then finishes the result. */
  private @Nullable KeyReservation takeIfDead(Node node) {
    Segment segment = table.segment(node.hash);
    segment.lock();
    try {
      RemovalCause death = table.holds(node) ? contents.deathOf(node) : null;
      return death == null ? null : take(segment, node, death, false);
    } finally {
      segment.unlock();
    }
  }

  /**
   * Pays the caller's debt to the {@link WeightBudget} and then that of all, with dead nodes first.
   * So the table exceeds the bound by at most one node for each other thread that is writing.
   *
   * @param written the caller's new node, which stays unless it alone outweighs the bound
   */
  void makeRoom(long ownDebt, @Nullable Node written) {
    long debt = ownDebt;
    try {
      while (debt > 0 || bound.adoptOneUnitOfDebt()) {
        debt = bound.take(Math.max(debt, 1));
        if (debt == 0 || (mayHaveDead() && removeSomeDead())) {
          continue;
        }
        Node spared = written != null && written.weight() <= bound.maximum() ? written : null;
        Node victim = (Node) requireNonNull(contents.policy).chooseVictim(spared);
        if (victim == null) {
          Thread.onSpinWait(); // The search goes on, or a removal is about to give its room back.
          continue;
        }
        KeyReservation announcing = null;
        Segment segment = table.segment(victim.hash);
        segment.lock();
        try {
          if (table.holds(victim)) {
            RemovalCause cause = requireNonNullElse(contents.deathOf(victim), RemovalCause.EVICTED);
            contents.remove(victim, cause, debt);
            debt = Math.max(0, debt - victim.weight());
            announcing = afterRemoval(segment, victim, cause, false);
          }
        } finally {
          segment.unlock();
        }
        announcer.finish(announcing);
      }
    } finally {
      bound.give(-debt); // After a failure, the next writer pays.
    }
  }

  private boolean mayHaveDead() {
    long due = deadlines.nextDue;
    return tags.hasDead() || (due != QuantizedClock.NEVER && due <= clock.interval().start());
  }

  private boolean removeSomeDead() {
    List<Node> dead = new ArrayList<>();
    tags.collectDead(dead);
    if (!dead.isEmpty()) {
      return discardAll(dead, this::announce);
    }
    long cutoff = cutoff();
    int found = 0;
    int blocks = 0;
    for (Segment segment : table.segments) {
      while (segment.nextDue <= cutoff && found < ENOUGH_DEAD && blocks++ < ENOUGH_BLOCKS) {
        deadlines.collect(segment, cutoff, dead);
        found += dead.size();
        discardAll(dead, this::announce);
      }
    }
    deadlines.update();
    return found > 0;
  }

  private boolean announce(KeyReservation removal) {
    announcer.finish(removal);
    return true;
  }

  /**
   * Returns a deadline that the clock takes to have passed, as late as its policy allows. The index
   * reports a node until it is removed, so one that the clock kept alive would be met for ever.
   */
  private long cutoff() {
    long latest =
        clock.inDoubt() == InDoubt.PESSIMISTIC
            ? clock.interval().end() - 1
            : clock.reference().now();
    return Math.min(
        clock.hasPassed(latest) ? latest : clock.interval().start(), QuantizedClock.NEVER - 1);
  }

  /** Removes every node that is dead when this is called. */
  void removeDead() {
    removeDead(this::announce);
  }

  /** As {@link #removeDead()}, until the step that announces a removal returns false. */
  void removeDead(Predicate<KeyReservation> announce) {
    List<Node> dead = new ArrayList<>();
    // Tags that are removed from now on come later in the queue, and need not be waited for.
    for (long left = tags.hasDead() ? tags.deadMemberships() : 0; left > 0 && tags.hasDead(); ) {
      tags.collectDead(dead);
      left -= dead.size();
      if (!discardAll(dead, announce)) {
        return;
      }
    }
    if (deadlines.nextDue == QuantizedClock.NEVER) {
      return;
    }
    long cutoff = cutoff();
    for (Segment segment : table.segments) {
      while (segment.nextDue <= cutoff) {
        deadlines.collect(segment, cutoff, dead);
        if (!discardAll(dead, announce)) {
          return;
        }
      }
    }
    deadlines.update();
  }

  private boolean discardAll(List<Node> dead, Predicate<KeyReservation> announce) {
    for (Node node : dead) {
      KeyReservation removal = takeIfDead(node);
      if (removal != null && !announce.test(removal)) {
        return false;
      }
    }
    dead.clear();
    return true;
  }

  /** Makes sure that no load or operation that is now in progress stores its value. */
  void overtakeWorkInProgress(RemovalCause cause) {
    TrafficObserver observer = contents.observer;
    if (observer != null) {
      observer.cleared();
    }
    contents.lastClearing = new ClearMark(cause);
    detachFlights();
  }

  void detachFlights() {
    for (Segment segment : table.segments) {
      segment.lock();
      try {
        segment.detachFlights();
      } finally {
        segment.unlock();
      }
    }
  }

  /** Removes every entry, even if listeners throw, and counts those of cause REMOVED. */
  void removeAll(RemovalCause cause) {
    contents.clearsInProgress.incrementAndGet();
    try {
      overtakeWorkInProgress(cause);
      removeEach(cause);
    } finally {
      contents.clearsInProgress.decrementAndGet();
    }
  }

  private void removeEach(RemovalCause cause) {
    Throwable failure = null;
    List<Node> nodes = new ArrayList<>();
    for (long cursor = 0; cursor != NodeTable.END; nodes.clear()) {
      cursor = table.scan(cursor, nodes);
      for (Node node : nodes) {
        failure = Failures.first(failure, announcer.finish(takeSuccessor(node, cause)));
      }
    }
    EvictionPolicy policy = contents.policy;
    if (policy != null) {
      policy.forget();
    }
    Failures.rethrow(failure);
  }

  /** Takes a node, or the one that has replaced it, since that may be derived from its value. */
  private @Nullable KeyReservation takeSuccessor(Node seen, RemovalCause cause) {
    Segment segment = table.segment(seen.hash);
    segment.lock();
    try {
      Node node = table.holds(seen) ? seen : table.find(seen.key, seen.hash);
      if (node == null) {
        return null;
      }
      RemovalCause death = contents.deathOf(node);
      if (death == null && cause == RemovalCause.REMOVED) {
        contents.counters.removals.add(1);
      }
      return take(segment, node, death == null ? cause : death, death == null);
    } finally {
      segment.unlock();
    }
  }
}
