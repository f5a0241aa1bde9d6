package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Combiner;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.concurrent.Gate;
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
public final class Updates {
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

  private final Contents contents;
  private final Table table;
  private final Announcer announcer;
  private final Removals removals;
  private final Additions additions;
  final Accesses accesses;
  final Expiry expiry;
  final UnaryOperator<Object> keyCopier;

  Updates(
      Contents contents,
      Announcer announcer,
      Removals removals,
      Sweeper sweeper,
      Accesses accesses,
      Combiner combiner,
      EngineSettings settings) {
    this.contents = contents;
    this.table = contents.table;
    this.announcer = announcer;
    this.removals = removals;
    this.accesses = accesses;
    this.expiry = settings.expiry();
    this.keyCopier = settings.keyCopier();
    this.additions = new Additions(combiner, contents, announcer, removals, sweeper, expiry);
  }

  /** Stores a value, whatever the key holds. Returns what {@link Slot#set} would. */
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
    int hash = Table.hash(key);
    Object storedKey = keyCopier.apply(key);
    long now = contents.clock.reference().now();
    if (write.isPlain() && additions.add(storedKey, hash, write.value(), now)) {
      return true;
    }
    Segment segment = table.segment(hash);
    boolean inPlace;
    segment.lock.lock();
    try {
      Node old = table.find(key, hash);
      if (announcer.listener != null
          || segment.reservation(key) != null
          || (old != null && contents.deathOf(old) != null)) {
        return false;
      }
      long lifetime = expiry.lifetime(write, old);
      if (lifetime == 0
          || contents.store(storedKey, hash, old, write, now, lifetime, Long.MAX_VALUE) != null) {
        return false;
      }
      segment.detachFlight(key);
      segment.defeatWatch(key);
      inPlace = old != null && old.deadline != Node.DEAD;
    } finally {
      segment.lock.unlock();
    }
    if (!inPlace) {
      additions.settle();
    }
    return true;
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
  public <R extends @Nullable Object> R update(Object key, Kind kind, Function<Slot, R> operation) {
    int hash = Table.hash(key);
    while (true) {
      Slot slot = reserve(key, hash, kind == Kind.LOADING);
      R result;
      boolean committed;
      try {
        result = operation.apply(slot);
        committed = commit(slot, kind == Kind.REPEATABLE);
      } catch (Throwable failure) {
        Failures.first(failure, end(List.of(slot)));
        throw failure;
      }
      Failures.rethrow(end(List.of(slot)));
      if (committed) {
        return result;
      }
    }
  }

  /** Runs an operation once, while all of the given distinct keys are reserved. */
  public void updateAll(Collection<?> keys, Consumer<List<Slot>> operation) {
    List<Object> ordered = new ArrayList<>(keys);
    ordered.sort(Comparator.comparingInt(Table::hash));
    List<Slot> slots = new ArrayList<>(ordered.size() + 1);
    Throwable failure = null;
    try {
      if (hasTie(ordered)) {
        slots.add(reserve(TIE_BREAKER, Table.hash(TIE_BREAKER), false));
      }
      int first = slots.size();
      for (Object key : ordered) {
        slots.add(reserve(key, Table.hash(key), false));
      }
      operation.accept(slots.subList(first, slots.size()));
      slots.forEach(slot -> commit(slot, false));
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

  private Slot reserve(Object key, int hash, boolean afterLoad) {
    Segment segment = table.segment(hash);
    while (true) {
      Gate obstacle;
      segment.lock.lock();
      try {
        Reservation held = segment.reservation(key);
        if (held != null && (held.operating || !held.isOwnedByThisThread())) {
          obstacle = held;
        } else {
          Node node = table.find(key, hash);
          RemovalCause death = node == null ? null : contents.deathOf(node);
          boolean absent = node == null || death != null;
          obstacle = afterLoad && absent && held == null ? segment.flights.get(key) : null;
          if (obstacle == null) {
            return begin(
                held == null ? new Reservation(key, segment) : held, held, hash, node, death);
          }
        }
      } finally {
        segment.lock.unlock();
      }
      obstacle.awaitUninterruptibly();
    }
  }

  private Slot begin(
      Reservation reservation,
      @Nullable Reservation outer,
      int hash,
      @Nullable Node node,
      @Nullable RemovalCause death) {
    if (outer == null) {
      reservation.segment.reservations.put(reservation.key, reservation);
    }
    if (node != null && death != null) {
      removals.take(reservation.segment, node, death, false);
    }
    reservation.operating = true;
    reservation.taken = null;
    reservation.overtakenBy = null;
    Slot slot = new Slot(this, reservation, hash, outer != null, death == null ? node : null);
    slot.tagSerial = contents.tags.serial();
    return slot;
  }

  /** Returns false if a repeatable operation has to run again, and then changes nothing. */
  private boolean commit(Slot slot, boolean repeatable) {
    Write write = slot.write;
    if (write == null && !slot.removing) {
      return true;
    }
    long now = write == null ? 0 : contents.clock.reference().now();
    Reservation reservation = slot.reservation;
    reservation.segment.lock.lock();
    try {
      reservation.operating = false;
      if ((slot.flight != null && !slot.flight.attached)
          || (slot.watch != null && !slot.watch.intact)) {
        return true;
      }
      if (repeatable && isOutdated(slot)) {
        return false;
      }
      Node old = reservation.taken == null ? slot.node : null;
      RemovalCause refusal = write == null ? null : store(slot, old, write, now);
      if (repeatable && refusal == RemovalCause.TAG_REMOVED) {
        return false;
      }
      if (old != null && (write == null || refusal != null)) {
        contents.remove(old, RemovalCause.REMOVED);
      }
      contents.count(refusal, 1);
      slot.stored = write != null && refusal == null;
      reservation.segment.detachFlight(reservation.key);
      if (!slot.loaded) {
        reservation.segment.defeatWatch(reservation.key);
      }
      announce(slot, refusal);
      return true;
    } finally {
      reservation.segment.lock.unlock();
    }
  }

  private boolean isOutdated(Slot slot) {
    Node node = slot.node;
    return slot.reservation.overtakenBy != null
        || (node != null && (slot.reservation.taken != null || contents.deathOf(node) != null));
  }

  private @Nullable RemovalCause store(Slot slot, @Nullable Node old, Write write, long now) {
    if (slot.reservation.overtakenBy != null) {
      return slot.reservation.overtakenBy;
    }
    // Fixed rules may have changed since the write was staged.
    long lifetime = expiry.custom() == null ? expiry.lifetime(write, slot.updated) : slot.lifetime;
    if (lifetime == Expiry.KEEP && old == null) {
      // The node was taken away, but its deadline still binds the update.
      long deadline = Math.max(slot.deadline, requireNonNull(slot.node).deadline);
      if (deadline <= now) {
        return RemovalCause.EXPIRED;
      }
      lifetime = deadline == Long.MAX_VALUE ? deadline : deadline - now;
    }
    return contents.store(
        requireNonNull(slot.storedKey), slot.hash, old, write, now, lifetime, slot.tagSerial);
  }

  /** Announces the operation as if it had come before whatever took or refused its value. */
  @SuppressWarnings("ReferenceEquality") // Equal changes may be pending, and equals is user code.
  private void announce(Slot slot, @Nullable RemovalCause refusal) {
    Reservation reservation = slot.reservation;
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

  /** Ends operations, committed or not, and returns what their listeners threw. */
  private @Nullable Throwable end(List<Slot> slots) {
    Throwable failure = null;
    boolean wrote = false;
    for (Slot slot : slots) {
      wrote |= slot.write != null;
      if (slot.nested) {
        resumeOuter(slot.reservation);
      } else {
        failure = Failures.first(failure, announcer.release(slot.reservation));
      }
    }
    if (wrote) {
      additions.settle();
    }
    announcer.afterChanges();
    return failure;
  }

  private static void resumeOuter(Reservation reservation) {
    reservation.segment.lock.lock();
    try {
      reservation.operating = false;
    } finally {
      reservation.segment.lock.unlock();
    }
  }
}
