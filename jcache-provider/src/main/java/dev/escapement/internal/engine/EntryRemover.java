package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.clock.InDoubt;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.eviction.EvictionPolicy;
import dev.escapement.internal.eviction.WeightBudget;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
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

  /**
   * Removes a node under its segment's lock. The caller then charges, and finishes the result. If
   * this throws, the caller asks for a {@link Recovery}.
   */
  @Nullable KeyReservation take(Segment segment, Node node, RemovalCause cause, boolean requested) {
    if (cause == RemovalCause.TAG_REMOVED) {
      // Loads start only when a key is absent or alive, so this one began before the tag's removal.
      segment.detachFlight(node.key);
    }
    KeyReservation held = segment.reservation(node.key, node.hash, node);
    LowerLevel lower = contents.lower;
    if (lower != null && cause == RemovalCause.EVICTED && lower.takesOver(node, held != null)) {
      contents.unlink(segment, node, cause, false);
      return null;
    }
    if (held != null && contents.clearsInProgress > 0) {
      // Whatever takes the node, the clear will not meet it, nor a value that is derived from it.
      held.overtakenBy = contents.lastClearing.cause;
    }
    contents.remove(segment, node, cause);
    return announcer.removed(segment, node, held, cause, requested);
  }

  /**
   * Removes a node, if it is still there, and announces that.
   *
   * @param ifAlive the cause for a node that lives; with null, only a dead one is removed. An
   *     emptying also takes the node that has replaced this one, since that may be derived from it.
   * @param announce finishes the reservation of the removal, in place of the announcer
   * @return what is left of the caller's debt
   */
  private long discard(
      Node seen,
      @Nullable RemovalCause ifAlive,
      long debt,
      @Nullable Consumer<KeyReservation> announce) {
    boolean empties = ifAlive != null && ifAlive != RemovalCause.EVICTED;
    Segment segment = table.segment(seen.hash);
    KeyReservation announcing = null;
    long left = debt;
    try {
      segment.lock();
      try {
        Node node = seen;
        if (contents.isDetached(seen)) {
          node = contents.find(seen.key, seen.hash);
        } else if (!table.holds(seen)) {
          contents.forget(seen); // After a failure, tags or policy might name it for ever.
          node = empties ? contents.find(seen.key, seen.hash) : null;
        }
        RemovalCause death = node == null ? null : contents.deathOf(node);
        RemovalCause cause = death == null ? ifAlive : death;
        if (node == null || cause == null) {
          return debt;
        }
        announcing = take(segment, node, cause, empties && death == null);
        if (debt > 0) {
          left = contents.charge(segment, debt);
        } else {
          contents.chargeToAll(segment);
        }
        if (cause == RemovalCause.REMOVED) {
          contents.counters.removals.add(1);
        }
      } catch (Throwable failure) {
        segment.lowerInDoubt = true;
        throw failure;
      } finally {
        try {
          segment.unlock();
        } catch (Error noRoomForTheCall) {
          segment.held = false;
        }
      }
      if (announcing != null && announce != null) {
        announce.accept(announcing);
      } else if (announcing != null) {
        announcer.finish(announcing);
      }
      return left;
    } catch (Throwable failure) {
      if (announcing != null) {
        announcing.givenUp = true;
      }
      synchronized (contents.recovery) {
        contents.recovery.debt += left - debt;
      }
      contents.recovery.needed = true;
      throw failure;
    }
  }

  /**
   * Returns the key's node if it lives, judged under the lock. A dead one is removed, unless it is
   * kept as a fallback.
   */
  @Nullable Node findLiving(Object key, int hash) {
    Segment segment = table.segment(hash);
    Node node;
    segment.lock();
    try {
      node = contents.find(key, hash);
      RemovalCause death = node == null ? null : contents.deathOf(node);
      if (node == null || death == null) {
        return node;
      }
      if (contents.keeps(node, death)) {
        return null;
      }
    } finally {
      segment.held = false;
    }
    discard(node, null, 0, null);
    return null;
  }

  /**
   * Pays the caller's debt to the {@link WeightBudget} and then that of all, with dead nodes first.
   * So the table exceeds the bound by at most one node for each other thread that is writing. If
   * this throws, the caller still has its whole debt.
   *
   * @param written the caller's new node, which stays unless it alone outweighs the bound
   */
  void makeRoom(long ownDebt, @Nullable Node written) {
    long debt = ownDebt;
    try {
      while (debt > 0 || bound.adoptOneUnitOfDebt()) {
        debt = debt > 0 ? debt : 1;
        debt = bound.take(debt);
        // If no node is dead, the sweeper may just have removed the last ones, and so made room.
        if (debt == 0 || (mayHaveDead() && removeSomeDead()) || bound.room() > 0) {
          continue;
        }
        Node spared = written != null && written.weight() <= bound.maximum() ? written : null;
        Node victim = (Node) requireNonNull(contents.policy).chooseVictim(spared);
        if (victim != null) {
          debt = discard(victim, RemovalCause.EVICTED, debt, null);
        } else {
          // The search goes on, or another thread is about to give room back, or has failed to.
          contents.recovery.correctBound();
          Thread.onSpinWait();
        }
      }
    } catch (Throwable failure) {
      synchronized (contents.recovery) {
        contents.recovery.debt += debt - ownDebt;
      }
      contents.recovery.needed = true;
      throw failure;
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
      return discardAll(dead, null);
    }
    long cutoff = cutoff();
    int found = 0;
    int blocks = 0;
    for (Segment segment : table.segments) {
      while (segment.nextDue <= cutoff && found < ENOUGH_DEAD && blocks++ < ENOUGH_BLOCKS) {
        deadlines.collect(segment, cutoff, dead);
        found += dead.size();
        discardAll(dead, null);
      }
    }
    deadlines.update();
    return found > 0;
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

  /** Removes every entry that is dead when this is called, unless the pass is taken over. */
  void removeDead(@Nullable SweepPass pass) {
    removeDeadNodes(pass);
    LowerLevel lower = contents.lower;
    if (lower != null && (pass == null || !pass.isRelieved())) {
      lower.cleaner.removeDead(cutoff(), pass);
    }
  }

  private void removeDeadNodes(@Nullable SweepPass pass) {
    List<Node> dead = new ArrayList<>();
    // Tags that are removed from now on come later in the queue, and need not be waited for.
    for (long left = tags.hasDead() ? tags.deadMemberships() : 0; left > 0 && tags.hasDead(); ) {
      tags.collectDead(dead);
      left -= dead.size();
      if (!discardAll(dead, pass)) {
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
        if (!discardAll(dead, pass)) {
          return;
        }
      }
    }
    deadlines.update();
  }

  private boolean discardAll(List<Node> dead, @Nullable SweepPass pass) {
    for (Node node : dead) {
      discard(node, null, 0, pass);
      if (pass != null && pass.isRelieved()) {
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
        segment.held = false;
      }
    }
  }

  /** Removes every entry, even if listeners throw, and counts those of cause REMOVED. */
  void removeAll(RemovalCause cause) {
    synchronized (contents) {
      contents.clearsInProgress++;
    }
    try {
      overtakeWorkInProgress(cause);
      removeEach(cause);
    } finally {
      synchronized (contents) {
        contents.clearsInProgress--;
      }
    }
  }

  private void removeEach(RemovalCause cause) {
    @Nullable Throwable[] failure = new Throwable[1];
    Consumer<KeyReservation> announce =
        removal -> failure[0] = Failures.first(failure[0], announcer.finish(removal));
    LowerLevel lower = contents.lower;
    if (lower != null && !lower.spill.life.isClosed()) {
      removeFromBothLevels(lower, cause, announce);
    } else {
      List<Node> nodes = new ArrayList<>();
      for (long cursor = 0; cursor != NodeTable.END; nodes.clear()) {
        cursor = table.scan(cursor, nodes);
        for (Node node : nodes) {
          discard(node, cause, 0, announce);
        }
      }
    }
    EvictionPolicy policy = contents.policy;
    if (policy != null) {
      policy.forget();
    }
    Failures.rethrow(failure[0]);
  }

  private void removeFromBothLevels(
      LowerLevel lower, RemovalCause cause, Consumer<KeyReservation> announce) {
    if (announcer.listener != null) {
      for (Iterator<Object> keys = new LowerKeys(lower, table); keys.hasNext(); ) {
        Object key = keys.next();
        // Since the table does not hold this node, the key's own is taken.
        discard(new Node(key, NodeTable.hash(key), key, 0), cause, 0, announce);
        lower.cleaner.makeRoom(0);
      }
      return;
    }
    if (cause == RemovalCause.REMOVED && contents.counters.isEnabled()) {
      removeDead(null); // Those are not counted.
    }
    lower.cleaner.removeAllUnheard(cause);
  }
}
