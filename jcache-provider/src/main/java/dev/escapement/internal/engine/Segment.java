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
  int nodeCount;

  @Nullable Reservation reservation(Object key) {
    return reservations.isEmpty() ? null : reservations.get(key);
  }

  /** Says whether no key here is reserved or being loaded. */
  boolean isIdle() {
    return reservations.isEmpty() && flights.isEmpty();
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

  void detachFlights() {
    flights.values().forEach(flight -> flight.attached = false);
    flights.clear();
  }

  /** Removes a mapping, even if a user has changed the key since. */
  static <T> void remove(Map<Object, T> map, Object key, T value) {
    if (!map.remove(key, value)) {
      map.values().removeIf(candidate -> candidate == value);
    }
  }
}
