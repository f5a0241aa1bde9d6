package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.ShortLock;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The lock of one slice of the hash space, and the work in progress on its keys. */
final class Segment {
  final ShortLock lock = new ShortLock();

  // The lock guards all of these.
  final Map<Object, Reservation> reservations = new HashMap<>();
  final Map<Object, Flight> flights = new HashMap<>();
  @Nullable Map<Object, Watches.Listing> watches;
  int nodeCount;

  @Nullable Reservation reservation(Object key) {
    return reservations.isEmpty() ? null : reservations.get(key);
  }

  /** Says whether no key here is reserved, being loaded or watched. */
  boolean isIdle() {
    return reservations.isEmpty() && flights.isEmpty() && (watches == null || watches.isEmpty());
  }

  /** Makes sure that the key's load, if it has one, is neither stored nor joined from now on. */
  void detachFlight(Object key) {
    if (!flights.isEmpty()) {
      Flight flight = flights.remove(key);
      if (flight != null) {
        flight.attached = false;
      }
    }
  }

  /** Makes sure that no value is stored through a watch of the key that is open now. */
  void defeatWatch(Object key) {
    Watches.Listing listing = watches == null || watches.isEmpty() ? null : watches.remove(key);
    if (listing != null) {
      listing.intact = false;
    }
  }

  /** Detaches every flight, and defeats every watch. */
  void detachFlights() {
    flights.values().forEach(flight -> flight.attached = false);
    flights.clear();
    if (watches != null) {
      watches.values().forEach(listing -> listing.intact = false);
      watches = null;
    }
  }

  /** Removes a mapping, even if a user has changed the key since. */
  static <T> void remove(Map<Object, T> map, Object key, T value) {
    if (!map.remove(key, value)) {
      map.values().removeIf(candidate -> candidate == value);
    }
  }
}
