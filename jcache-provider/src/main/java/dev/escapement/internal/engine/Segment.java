package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.ShortLock;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The lock of one slice of the hash space, and the work in progress on its keys. */
final class Segment extends ShortLock {
  /** The lowest hash of the slice. */
  final int firstHash;

  // The lock guards all of these. Most segments never need one of the maps.
  int nodeCount;

  // How many nodes were added, and since when, for the TableResizer.
  int recentInsertions;
  long insertionsSince;

  /** One reservation lies here, so that a lone operation uses no map and no other cache line. */
  private @Nullable KeyReservation reserved;

  private @Nullable Map<Object, KeyReservation> alsoReserved;
  @Nullable Map<Object, LoadInFlight> flights;
  @Nullable Map<Object, KeyWatches.Listing> watches;

  /** The tree of {@link DeadlineIndex}, once a node here has had a deadline. */
  long @Nullable [] deadlines;

  /** No node here is to leave before this. It is also read without the lock. */
  volatile long nextDue = QuantizedClock.NEVER;

  Segment(int firstHash) {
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
        reserve(made);
        if (lockable.bar(holder)) {
          return made;
        }
        release(made);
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
    return reservations().filter(other -> other.node == node).findAny().orElseThrow();
  }

  Stream<KeyReservation> reservations() {
    return Stream.concat(
        Stream.ofNullable(reserved),
        alsoReserved == null ? Stream.empty() : alsoReserved.values().stream());
  }

  @Nullable LoadInFlight flight(Object key) {
    return flights == null || flights.isEmpty() ? null : flights.get(key);
  }

  void attach(LoadInFlight flight) {
    if (flights == null) {
      flights = new HashMap<>();
    }
    flights.put(flight.key, flight);
  }

  /** Makes sure that the key's load, if it has one, is neither stored nor joined from now on. */
  void detachFlight(Object key) {
    LoadInFlight flight = flights == null || flights.isEmpty() ? null : flights.remove(key);
    if (flight != null) {
      flight.attached = false;
    }
  }

  /** Makes sure that no value is stored through a watch of the key that is open now. */
  void defeatWatch(Object key) {
    KeyWatches.Listing listing = watches == null || watches.isEmpty() ? null : watches.remove(key);
    if (listing != null) {
      listing.intact = false;
    }
  }

  /** Detaches every flight, and defeats every watch. */
  void detachFlights() {
    if (flights != null) {
      flights.values().forEach(flight -> flight.attached = false);
      flights = null;
    }
    if (watches != null) {
      watches.values().forEach(listing -> listing.intact = false);
      watches = null;
    }
  }

  /** Returns the earliest serial that a flight or a watch here has noted. It takes the lock. */
  long oldestTagSerial() {
    long oldest = Long.MAX_VALUE;
    lock();
    try {
      if (flights != null) {
        for (LoadInFlight flight : flights.values()) {
          oldest = Math.min(oldest, flight.tagSerial);
        }
      }
      if (watches != null) {
        for (KeyWatches.Listing listing : watches.values()) {
          oldest = Math.min(oldest, listing.firstTagSerial);
        }
      }
      return oldest;
    } finally {
      unlock();
    }
  }

  /** Removes a mapping, even if a user has changed the key since. */
  static <T> void remove(Map<Object, T> map, Object key, T value) {
    if (!map.remove(key, value)) {
      map.values().removeIf(candidate -> candidate == value);
    }
  }
}
