package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.CompletionGate;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.eviction.EvictionPolicy;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The path of every write: reserve the key, run the operation under no lock, commit what it staged,
 * announce the changes, release the key, and make room.
 */
public final class KeyUpdater {
  /** What an operation may do, and so how it must be run. */
  public enum Kind {
    /** It has no outside effect, so it runs again if its entry dies or is taken meanwhile. */
    REPEATABLE,

    /** It runs exactly once. */
    ONCE,

    /** It runs exactly once and may load its key, so it first waits for a load in flight. */
    LOADING
  }

  /** Reserved first by a bulk operation whose keys the order of hashes does not fully order. */
  private static final Object TIE_BREAKER =
      new Object() {
        @Override
        public String toString() {
          return "(several)";
        }
      };

  private final CacheContents contents;
  private final NodeTable table;
  private final ChangeAnnouncer announcer;
  private final EntryRemover removals;
  private final DeadEntrySweeper sweeper;
  private final UpdateCommitter committer;
  final AccessRecorder accesses;
  final Expiry expiry;
  final UnaryOperator<Object> keyCopier;

  KeyUpdater(
      CacheContents contents,
      ChangeAnnouncer announcer,
      EntryRemover removals,
      DeadEntrySweeper sweeper,
      AccessRecorder accesses,
      EngineSettings settings) {
    this.contents = contents;
    this.table = contents.table;
    this.announcer = announcer;
    this.removals = removals;
    this.accesses = accesses;
    this.expiry = settings.expiry();
    this.keyCopier = settings.keyCopier();
    this.sweeper = sweeper;
    this.committer = new UpdateCommitter(contents, announcer, expiry);
  }

  /** Stores a value, whatever the key holds. Returns what {@link ReservedCell#set} would. */
  public boolean put(Object key, Write write) {
    if (announcer.listener == null && expiry.custom() == null && putUnreserved(key, write)) {
      return true;
    }
    return update(key, Kind.REPEATABLE, slot -> slot.set(write));
  }

  /**
   * With no user code to run, the usual put is one step under the lock and needs no reservation.
   */
  private boolean putUnreserved(Object key, Write write) {
    int hash = NodeTable.hash(key);
    Object storedKey = keyCopier.apply(key);
    long now = contents.clock.reference().now();
    Segment segment = table.segment(hash);
    // Before the lock, these two waits for memory overlap and hold up no other writer.
    Node seen = table.find(key, hash);
    int past = seen == null ? contents.recall(hash) : EvictionPolicy.NO_PAST;

    Node old;
    Node node;
    long debt;
    segment.lock();
    try {
      old = seen != null && table.holds(seen) ? seen : table.find(key, hash);
      if (announcer.listener != null
          || segment.reservation(key, hash, old) != null
          || (old != null && contents.deathOf(old) != null)) {
        return false;
      }
      long lifetime = expiry.lifetime(key, write, old);
      segment.detachFlight(key);
      segment.defeatWatch(key);
      node =
          lifetime == 0
              ? null
              : contents.store(storedKey, hash, old, write, now, lifetime, Long.MAX_VALUE);
      if (node == null || node == old) {
        return node != null;
      }
      debt = contents.charge(node, old);
    } finally {
      segment.unlock();
    }
    try {
      if (old == null) {
        contents.admit(node, past, debt);
      }
    } finally {
      settle(debt, node);
    }
    return true;
  }

  /** Follows every write that may have added weight or a deadline. */
  private void settle(long debt, Node written) {
    try {
      sweeper.arm(); // First, since making room may call a listener that blocks.
    } finally {
      removals.makeRoom(debt, written);
    }
  }

  /** Removes a key, and defeats its load. */
  public void remove(Object key) {
    update(
        key,
        Kind.ONCE,
        slot -> {
          slot.remove();
          return slot;
        });
  }

  /** Runs an operation on one key, atomically with respect to every other write of that key. */
  public <R extends @Nullable Object> R update(
      Object key, Kind kind, Function<? super ReservedCell, R> operation) {
    return update(key, NodeTable.hash(key), kind, false, operation);
  }

  private <R extends @Nullable Object> R update(
      Object key,
      int hash,
      Kind kind,
      boolean makesLockable,
      Function<? super ReservedCell, R> operation) {
    while (true) {
      ReservedCell slot = reserve(key, hash, kind == Kind.LOADING, makesLockable);
      R result;
      boolean committed;
      try {
        result = operation.apply(slot);
        committed = committer.commit(slot, kind == Kind.REPEATABLE);
      } catch (Throwable failure) {
        Failures.first(failure, end(slot));
        throw failure;
      }
      Failures.rethrow(end(slot));
      if (committed) {
        return result;
      }
    }
  }

  /**
   * As {@link #update}, for an operation that runs once. It is cheap if that only reads an entry.
   */
  public <R extends @Nullable Object> R process(
      Object key, Kind kind, Function<EntryCell, R> operation) {
    int hash = NodeTable.hash(key);
    if (table.find(key, hash) instanceof LockableNode node) {
      long thread = Thread.currentThread().getId();
      LockedCell cell = new LockedCell(this, node, contents.lastClearing);
      if (node.tryLock(thread)) {
        try {
          cell.tagSerial = contents.tags.serial();
          if (contents.isSurelyAlive(node)) {
            R result = operation.apply(cell);
            if (cell.slot != null) {
              committer.commit(cell.slot, false);
            }
            Failures.rethrow(end(cell, thread));
            return result;
          }
        } catch (Throwable failure) {
          Failures.first(failure, end(cell, thread));
          throw failure;
        }
        Failures.rethrow(end(cell, thread));
      }
    }
    return update(key, hash, kind, true, operation);
  }

  /** Runs an operation once, while all of the given distinct keys are reserved. */
  public void updateAll(Collection<?> keys, Consumer<List<ReservedCell>> operation) {
    List<Object> ordered = new ArrayList<>(keys);
    ordered.sort(Comparator.comparingInt(NodeTable::hash));
    List<ReservedCell> slots = new ArrayList<>(ordered.size() + 1);
    Throwable failure = null;
    try {
      if (hasTie(ordered)) {
        slots.add(reserve(TIE_BREAKER, NodeTable.hash(TIE_BREAKER), false, false));
      }
      int first = slots.size();
      for (Object key : ordered) {
        slots.add(reserve(key, NodeTable.hash(key), false, false));
      }
      operation.accept(slots.subList(first, slots.size()));
      for (ReservedCell slot : slots) {
        try {
          committer.commit(slot, false);
        } finally {
          // Other writers pay too, so that a slow listener cannot keep many entries over the bound.
          contents.bound.give(-slot.debt);
        }
      }
    } catch (Throwable thrown) {
      failure = thrown;
    }
    Failures.rethrow(Failures.first(failure, end(slots)));
  }

  private static boolean hasTie(List<Object> ordered) {
    for (int index = 1; index < ordered.size(); index++) {
      if (ordered.get(index - 1).hashCode() == ordered.get(index).hashCode()) {
        return true;
      }
    }
    return false;
  }

  private ReservedCell reserve(Object key, int hash, boolean afterLoad, boolean makesLockable) {
    Segment segment = table.segment(hash);
    while (true) {
      CompletionGate obstacle;
      segment.lock();
      try {
        Node node = table.find(key, hash);
        KeyReservation held = segment.reservation(key, hash, node);
        if (held != null && (held.operating || !held.isOwnedByThisThread())) {
          obstacle = held;
        } else {
          long tagSerial = contents.tags.serial();
          RemovalCause death = node == null ? null : contents.deathOf(node);
          boolean absent = node == null || death != null;
          obstacle = afterLoad && absent && held == null ? segment.flight(key) : null;
          if (obstacle == null) {
            if (makesLockable && node != null && death == null) {
              node = contents.makeLockable(node);
            }
            return begin(
                held == null ? new KeyReservation(key, hash, segment) : held,
                held != null,
                node,
                death,
                absent ? contents.tags.serial() : tagSerial);
          }
        }
      } finally {
        segment.unlock();
      }
      obstacle.awaitUninterruptibly();
    }
  }

  private ReservedCell begin(
      KeyReservation reservation,
      boolean nested,
      @Nullable Node node,
      @Nullable RemovalCause death,
      long tagSerial) {
    if (!nested) {
      reservation.segment.reserve(reservation);
    }
    if (node != null && death != null) {
      try {
        removals.take(reservation.segment, node, death, false);
      } catch (Throwable failure) {
        if (!nested) {
          reservation.segment.release(reservation); // No other thread has seen it.
        }
        throw failure;
      }
    }
    reservation.node = death == null ? node : null;
    reservation.operating = true;
    reservation.taken = null;
    reservation.overtakenBy = null;
    return new ReservedCell(this, reservation, nested, tagSerial, contents.lastClearing);
  }

  /** Turns this thread's lock on a node into a reservation, or takes up the one made for it. */
  ReservedCell reserve(LockedCell cell) {
    Segment segment = table.segment(cell.node.hash);
    segment.lock();
    try {
      KeyReservation reservation = segment.reservationOfHolder(cell.node);
      reservation.setOwner(Thread.currentThread());
      return new ReservedCell(this, reservation, false, cell.tagSerial, cell.lastClearing);
    } finally {
      segment.unlock();
    }
  }

  /** Does nothing if it is called again. */
  private @Nullable Throwable end(LockedCell cell, long thread) {
    if (cell.ended) {
      return null;
    }
    cell.ended = true;
    return cell.slot == null && cell.node.unlock(thread) ? null : end(cell.reserved());
  }

  /** Ends an operation, committed or not, and returns what its listeners threw. */
  private @Nullable Throwable end(ReservedCell slot) {
    Throwable failure = release(slot);
    if (slot.stored != null) {
      settle(slot.debt, slot.stored);
    }
    announcer.afterChanges();
    return failure;
  }

  private @Nullable Throwable end(List<ReservedCell> slots) {
    Throwable failure = null;
    Node last = null;
    for (ReservedCell slot : slots) {
      last = slot.stored == null ? last : slot.stored;
      failure = Failures.first(failure, release(slot));
    }
    if (last != null) {
      settle(0, last);
    }
    announcer.afterChanges();
    return failure;
  }

  private @Nullable Throwable release(ReservedCell slot) {
    if (slot.nested) {
      resumeOuter(slot.reservation);
      return null;
    }
    return announcer.release(slot.reservation);
  }

  private static void resumeOuter(KeyReservation reservation) {
    reservation.segment.lock();
    try {
      reservation.operating = false;
    } finally {
      reservation.segment.unlock();
    }
  }
}
