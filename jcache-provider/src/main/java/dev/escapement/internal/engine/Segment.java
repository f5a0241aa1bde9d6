package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.ShortLock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLongArray;
import org.jspecify.annotations.Nullable;

/** The lock of one slice of the hash space, and the work in progress on its keys. */
final class Segment extends ShortLock {
  /** The lowest hash of the slice. */
  final int firstHash;

  final Recovery recovery;

  // The lock guards all of these. Most segments never need one of the maps.
  int nodeCount;

  /** The weight that has come or gone here, and is not yet counted against the bound. */
  long uncharged;

  /** A node that is not in the table, but after a failure may be known to tags or policy. */
  @Nullable Node stray;

  // How many nodes were added, and since when, for the TableResizer.
  int recentInsertions;
  long insertionsSince;

  /** One reservation lies here, so that a lone operation uses no map and no other cache line. */
  private @Nullable KeyReservation reserved;

  private @Nullable Map<Object, KeyReservation> alsoReserved;
  @Nullable Map<Object, KeyQueue> queues;

  // As with reservations, one flight and one listing of watches need no map.
  private @Nullable LoadInFlight flying;
  private @Nullable Map<Object, LoadInFlight> alsoFlying;
  private KeyWatches.@Nullable Listing watched;
  private @Nullable Map<Object, KeyWatches.Listing> alsoWatched;

  /** Whether a failure may have left the levels out of step. See {@link LowerLevel}. */
  boolean lowerInDoubt;

  /** See {@link ReadKeys}. It may be read without the lock. */
  volatile @Nullable AtomicLongArray readKeys;

  /** The tree of {@link DeadlineIndex}, once a node here has had a deadline. */
  long @Nullable [] deadlines;

  /** No node here is to leave before this. It is also read without the lock. */
  volatile long nextDue = QuantizedClock.NEVER;

  Segment(int firstHash, Recovery recovery) {
    this.recovery = recovery;
    this.firstHash = firstHash;
  }

  /**
   * Returns the key's reservation, if it has one. From now on, no processor can lock the key's
   * node. One that holds it is given a reservation, which is then returned.
   */
  @Nullable KeyReservation reservation(Object key, int hash, @Nullable Node node) {
    if (node instanceof LockableNode lockable) {
      for (long holder = lockable.holder; holder != LockableNode.BARRED; holder = lockable.holder) {
        if (holder == LockableNode.FREE) {
          lockable.bar(holder);
          continue;
        }
        KeyReservation made = new KeyReservation(lockable, this, holder);
        try {
          reserve(made);
          if (lockable.bar(holder)) {
            return made;
          }
          release(made);
        } catch (Throwable failure) {
          made.node = null;
          made.givenUp = true;
          recovery.needed = true;
          throw failure;
        }
      }
    }
    KeyReservation first = reserved;
    if (first != null && first.hash == hash && NodeTable.equal(key, first.key)) {
      return first;
    }
    return alsoReserved == null ? null : alsoReserved.get(key);
  }

  /** Adds the reservation of a key that has none. */
  void reserve(KeyReservation reservation) {
    KeyQueue queue = queues == null ? null : queues.get(reservation.key);
    if (queue != null) {
      queue.holder = reservation;
      reservation.queue = queue;
    }
    if (reserved == null) {
      reserved = reservation;
      return;
    }
    if (alsoReserved == null) {
      alsoReserved = new HashMap<>();
    }
    alsoReserved.put(reservation.key, reservation);
  }

  void release(KeyReservation reservation) {
    if (reserved == reservation) {
      reserved = null;
    } else if (alsoReserved != null) {
      remove(alsoReserved, reservation.key, reservation);
      if (alsoReserved.isEmpty()) {
        alsoReserved = null;
      }
    }
  }

  /** Returns the reservation of a node that this thread has locked, even if its key was changed. */
  KeyReservation reservationOfHolder(LockableNode node) {
    KeyReservation found = reservation(node.key, node.hash, node);
    if (found != null && found.node == node) {
      return found;
    }
    for (KeyReservation other : reservations()) {
      if (other.node == node) {
        return other;
      }
    }
    throw new IllegalStateException("A locked entry has no reservation");
  }

  List<KeyReservation> reservations() {
    return both(reserved, alsoReserved);
  }

  /** Queues this thread behind a reservation. */
  KeyQueue.Turn enqueue(KeyReservation holder, boolean atFront) {
    if (queues == null) {
      queues = new HashMap<>();
    }
    KeyQueue queue = queues.get(holder.key);
    if (queue == null) {
      queue = new KeyQueue(holder);
      queues.put(queue.key, queue);
    }
    queue.holder = holder;
    holder.queue = queue;
    return queue.add(atFront);
  }

  /** Takes the next turn out of a key's queue, for the caller to open. */
  KeyQueue.@Nullable Turn dequeue(@Nullable KeyQueue queue) {
    if (queue == null) {
      return null;
    }
    KeyQueue.Turn turn = queue.poll();
    if (queue.isEmpty() && queues != null) {
      remove(queues, queue.key, queue);
      queues = queues.isEmpty() ? null : queues;
    }
    return turn;
  }

  /** Adds the reservations and flights that their owners have given up. */
  void collectGivenUp(List<KeyGate> givenUp) {
    List<KeyGate> all = new ArrayList<>(reservations());
    all.addAll(flights());
    for (KeyGate gate : all) {
      if (gate instanceof LoadInFlight flight && !flight.isIntact()) {
        detach(flight);
      }
      if (gate.givenUp) {
        givenUp.add(gate);
      }
    }
  }

  @Nullable LoadInFlight flight(Object key) {
    LoadInFlight flight = flying;
    if (flight == null || !flight.isIntact() || !isSame(key, flight.key, flight.hash)) {
      flight = alsoFlying == null ? null : alsoFlying.get(key);
    }
    return flight != null && flight.isIntact() ? flight : null;
  }

  private static boolean isSame(Object key, Object other, int hashOfOther) {
    return NodeTable.hash(key) == hashOfOther && NodeTable.equal(key, other);
  }

  List<LoadInFlight> flights() {
    return both(flying, alsoFlying);
  }

  private static <T> List<T> both(@Nullable T first, @Nullable Map<Object, T> others) {
    List<T> all = others == null ? new ArrayList<>(1) : new ArrayList<>(others.values());
    if (first != null) {
      all.add(first);
    }
    return all;
  }

  /** Adds the flight of a key that has none. */
  void attach(LoadInFlight flight) {
    if (flying == null) {
      flying = flight;
      return;
    }
    if (alsoFlying == null) {
      alsoFlying = new HashMap<>();
    }
    alsoFlying.put(flight.key, flight);
  }

  /** Makes sure that a load is neither stored nor joined from now on. */
  void detach(LoadInFlight flight) {
    flight.detach();
    if (flying == flight) {
      flying = null;
    } else if (alsoFlying != null) {
      remove(alsoFlying, flight.key, flight);
      alsoFlying = alsoFlying.isEmpty() ? null : alsoFlying;
    }
  }

  /** As {@link #detach}, for the key's load, if it has one. */
  void detachFlight(Object key) {
    LoadInFlight flight = flight(key);
    if (flight != null) {
      detach(flight);
    }
  }

  KeyWatches.@Nullable Listing listing(Object key) {
    KeyWatches.Listing listing = watched;
    if (listing == null || !listing.isIntact() || !isSame(key, listing.key, listing.hash)) {
      listing = alsoWatched == null ? null : alsoWatched.get(key);
    }
    return listing != null && listing.isIntact() ? listing : null;
  }

  List<KeyWatches.Listing> listings() {
    return both(watched, alsoWatched);
  }

  /** Adds the listing of a key that has none. */
  void list(KeyWatches.Listing listing) {
    if (watched == null) {
      watched = listing;
      return;
    }
    if (alsoWatched == null) {
      alsoWatched = new HashMap<>();
    }
    alsoWatched.put(listing.key, listing);
  }

  /** Makes sure that no value is stored through the watches of a listing. */
  void unlist(KeyWatches.Listing listing) {
    boolean listed = listing.isIntact();
    listing.defeat();
    if (watched == listing) {
      watched = null;
    } else if (alsoWatched != null) {
      if (!alsoWatched.remove(listing.key, listing) && listed) {
        remove(alsoWatched, listing.key, listing);
      }
      alsoWatched = alsoWatched.isEmpty() ? null : alsoWatched;
    }
  }

  /** As {@link #unlist}, for the watches of the key that are open now. */
  void defeatWatch(Object key) {
    KeyWatches.Listing listing = listing(key);
    if (listing != null) {
      unlist(listing);
    }
  }

  /** Detaches every flight, and defeats every watch. */
  void detachFlights() {
    flights().forEach(LoadInFlight::detach);
    flying = null;
    alsoFlying = null;
    listings().forEach(KeyWatches.Listing::defeat);
    watched = null;
    alsoWatched = null;
  }

  /** Returns the earliest serial that a flight or a watch here has noted. It takes the lock. */
  long oldestTagSerial() {
    long oldest = Long.MAX_VALUE;
    lock();
    try {
      for (LoadInFlight flight : flights()) {
        oldest = Math.min(oldest, flight.tagSerial);
      }
      for (KeyWatches.Listing listing : listings()) {
        oldest = Math.min(oldest, listing.firstTagSerial);
      }
      return oldest;
    } finally {
      held = false;
    }
  }

  /** Removes a mapping, even if a user has changed the key since. */
  static <T> void remove(Map<Object, T> map, Object key, T value) {
    if (!map.remove(key, value)) {
      map.values().removeIf(candidate -> candidate == value);
    }
  }
}
