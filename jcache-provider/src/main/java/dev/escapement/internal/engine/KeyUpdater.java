package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Failures;
import java.util.ArrayList;
import java.util.Arrays;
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
  private static final class TieBreaker {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof TieBreaker;
    }

    @Override
    public int hashCode() {
      return 0;
    }

    @Override
    public String toString() {
      return "(several)";
    }
  }

  private final CacheContents contents;
  private final NodeTable table;
  private final ChangeAnnouncer announcer;
  private final EntryRemover removals;
  final DeadEntrySweeper sweeper;
  private final UpdateCommitter committer;
  private final Recovery recovery;
  final UnreservedWrites unreserved;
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
    this.recovery = contents.recovery;
    this.announcer = announcer;
    this.removals = removals;
    this.accesses = accesses;
    this.expiry = settings.expiry();
    this.keyCopier = settings.keyCopier();
    this.sweeper = sweeper;
    this.committer = new UpdateCommitter(contents, announcer, expiry);
    this.unreserved = new UnreservedWrites(this, contents, announcer, settings);
  }

  /** Stores a value, whatever the key holds. Returns what {@link ReservedCell#set} would. */
  public boolean put(Object key, Write write) {
    LowerLevel lower = contents.lower;
    return (lower == null ? unreserved.put(key, write, null) : lower.writes.put(key, write))
        || update(key, Kind.REPEATABLE, new Staging(write));
  }

  /** Follows every write that may have added weight or a deadline. */
  void settle(long debt, @Nullable Node written) {
    sweeper.arm(); // First, since making room may call a listener that blocks.
    removals.makeRoom(debt, written);
  }

  /** Removes a key, and defeats its load. Returns whether it had a value. */
  public boolean remove(Object key) {
    Boolean removed = unreserved.remove(key);
    return removed != null ? removed : update(key, Kind.ONCE, new Staging(null));
  }

  /** Stages a write, or else a removal. It is no lambda, since linking one slows the first call. */
  private record Staging(@Nullable Write write) implements Function<ReservedCell, Boolean> {
    @Override
    public Boolean apply(ReservedCell slot) {
      slot.remove();
      return write == null ? slot.value() != null : slot.set(write);
    }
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
      try {
        R result;
        boolean committed;
        try {
          LowerLevel lower = contents.lower;
          if (lower != null && !(operation instanceof Staging)) {
            lower.reads.open(slot);
          }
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
      } finally {
        if (!slot.ended) {
          if (!slot.nested) {
            slot.reservation.givenUp = true;
          }
          synchronized (recovery) {
            recovery.debt += slot.debt;
          }
          recovery.needed = true;
        }
      }
    }
  }

  /**
   * As {@link #update}, for an operation that runs once. It is cheap if that only reads an entry.
   */
  @SuppressWarnings("NullAway") // The result is null only if the operation's is.
  public <R extends @Nullable Object> R process(
      Object key, Kind kind, Function<EntryCell, R> operation) {
    int hash = NodeTable.hash(key);
    if (table.find(key, hash) instanceof LockableNode node) {
      LockedCell cell = new LockedCell(this, node, contents.lastClearing);
      if (node.tryLock(cell.thread)) {
        try {
          R result = null;
          boolean alive;
          try {
            cell.tagSerial = contents.tags.serial();
            alive = contents.isSurelyAlive(node);
            if (alive) {
              result = operation.apply(cell);
            }
            Write staged = cell.staged;
            if (staged != null && !unreserved.update(cell, staged)) {
              cell.reserved().set(staged);
            }
            if (cell.slot != null) {
              committer.commit(cell.slot, false);
            }
          } catch (Throwable failure) {
            Failures.first(failure, end(cell));
            throw failure;
          }
          Failures.rethrow(end(cell));
          if (alive) {
            return result;
          }
        } finally {
          if (cell.slot == null ? !cell.ended : !cell.slot.ended) {
            synchronized (recovery) {
              cell.nextFailed = recovery.lockedCells;
              recovery.lockedCells = cell;
            }
          }
        }
      }
    }
    return update(key, hash, kind, true, operation);
  }

  /** Runs an operation once, while all of the given distinct keys are reserved. */
  public void updateAll(Collection<?> keys, Consumer<List<ReservedCell>> operation) {
    List<Object> ordered = new ArrayList<>(keys);
    ordered.sort(Comparator.comparingInt(NodeTable::hash));
    int first = hasTie(ordered) ? 1 : 0;
    if (first > 0) {
      ordered.add(0, new TieBreaker());
    }
    ReservedCell[] slots = new ReservedCell[ordered.size()];
    int count = 0;
    try {
      Throwable failure = null;
      try {
        for (Object key : ordered) {
          slots[count] = reserve(key, NodeTable.hash(key), false, false);
          count++;
          if (contents.lower != null) {
            contents.lower.reads.open(slots[count - 1]);
          }
        }
        operation.accept(Arrays.asList(slots).subList(first, count));
        for (ReservedCell slot : slots) {
          committer.commit(slot, false);
          // Other writers pay too, so that a slow listener cannot keep many entries over the bound.
          contents.bound.give(-slot.debt);
          slot.debt = 0;
        }
      } catch (Throwable thrown) {
        failure = thrown;
      }
      Failures.rethrow(Failures.first(failure, end(Arrays.asList(slots).subList(0, count))));
    } finally {
      for (int index = 0; index < count; index++) {
        ReservedCell slot = slots[index];
        if (!slot.ended) {
          if (!slot.nested) {
            slot.reservation.givenUp = true;
          }
          synchronized (recovery) {
            recovery.debt += slot.debt;
          }
          recovery.needed = true;
        }
      }
    }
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
    recovery.runIfNeeded();
    Segment segment = table.segment(hash);
    boolean hasSpun = false;
    KeyQueue.Turn turn = null;
    try {
      while (true) {
        KeyReservation held;
        LoadInFlight flight = null;
        KeyQueue.Turn passedOn = null;
        segment.lock();
        try {
          Node node = contents.find(key, hash);
          held = segment.reservation(key, hash, node);
          if (held == null || (!held.operating && held.isOwnedByThisThread())) {
            long tagSerial = contents.tags.serial();
            RemovalCause death = node == null ? null : contents.deathOf(node);
            boolean absent = node == null || death != null;
            flight = afterLoad && absent && held == null ? segment.flight(key) : null;
            if (flight == null) {
              if (makesLockable && node != null && death == null && !contents.isDetached(node)) {
                node = contents.makeLockable(node);
              }
              return begin(
                  held == null ? new KeyReservation(key, hash, segment) : held,
                  held != null,
                  node,
                  death,
                  absent ? contents.tags.serial() : tagSerial);
            }
            passedOn = turn == null ? null : segment.dequeue(turn.queue());
          } else if (hasSpun) {
            turn = segment.enqueue(held, turn != null);
          }
        } finally {
          try {
            segment.unlock();
          } catch (Error noRoomForTheCall) {
            segment.held = false;
          }
        }
        if (passedOn != null) {
          passedOn.open();
        }
        if (flight != null) {
          flight.awaitUninterruptibly();
        } else if (turn != null) {
          turn.awaitUninterruptibly();
        } else if (held != null) {
          hasSpun = !held.spin();
        }
      }
    } catch (Throwable failure) {
      if (turn != null) {
        turn.givenUp = true;
      }
      throw failure;
    }
  }

  private ReservedCell begin(
      KeyReservation reservation,
      boolean nested,
      @Nullable Node node,
      @Nullable RemovalCause death,
      long tagSerial) {
    try {
      if (!nested) {
        reservation.segment.reserve(reservation);
      }
      if (node != null && death != null) {
        removals.take(reservation.segment, node, death, false);
        contents.chargeToAll(reservation.segment);
      }
      reservation.node = death == null ? node : null;
      ReservedCell slot =
          new ReservedCell(this, reservation, nested, tagSerial, contents.lastClearing);
      reservation.operating = true;
      reservation.taken = null;
      reservation.overtakenBy = null;
      return slot;
    } catch (Throwable failure) {
      if (!nested) {
        reservation.givenUp = true;
      }
      reservation.segment.lowerInDoubt = true;
      recovery.needed = true;
      throw failure;
    }
  }

  /** Turns this thread's lock on a node into a reservation, or takes up the one made for it. */
  ReservedCell reserve(LockedCell cell) {
    Segment segment = table.segment(cell.node.hash);
    segment.lock();
    try {
      KeyReservation reservation = segment.reservationOfHolder(cell.node);
      return new ReservedCell(this, reservation, false, cell.tagSerial, cell.lastClearing);
    } finally {
      try {
        segment.unlock();
      } catch (Error noRoomForTheCall) {
        segment.held = false;
      }
    }
  }

  /** Unlocks the node of a processor that failed to, or gives up its reservation. */
  void giveUp(LockedCell cell) {
    synchronized (cell) {
      if (!cell.ended && (cell.slot != null || !cell.node.unlock(cell.thread))) {
        ReservedCell slot = cell.reserved();
        slot.reservation.givenUp = true;
        synchronized (recovery) {
          recovery.debt += slot.debt;
        }
      }
      cell.ended = true;
    }
  }

  private @Nullable Throwable end(LockedCell cell) {
    cell.ended = cell.ended || (cell.slot == null && cell.node.unlock(cell.thread));
    return cell.ended ? null : end(cell.reserved());
  }

  /** Ends an operation, committed or not, and returns what its listeners threw. */
  private @Nullable Throwable end(ReservedCell slot) {
    Throwable failure = release(slot);
    if (slot.stored != null) {
      settle(slot.debt, slot.stored);
    }
    slot.ended = true;
    makeRoomBelow(slot);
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
    for (ReservedCell slot : slots) {
      slot.ended = slot.debt == 0;
    }
    for (ReservedCell slot : slots) {
      makeRoomBelow(slot);
    }
    announcer.afterChanges();
    return failure;
  }

  /** A removal takes room only in a persistent log. */
  private void makeRoomBelow(ReservedCell slot) {
    LowerLevel lower = contents.lower;
    if (lower != null && (slot.stored != null || lower.spill.life.keepsEntries())) {
      lower.cleaner.makeRoom(slot.spilled);
    }
  }

  private @Nullable Throwable release(ReservedCell slot) {
    if (slot.nested) {
      slot.reservation.operating = false; // Only the owner acts on this.
      return null;
    }
    return announcer.release(slot.reservation);
  }
}
