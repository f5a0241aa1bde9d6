package dev.escapement.events.internal;

import java.math.BigInteger;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/**
 * The windows of a store at one moment, oldest first, and the times that it accepts. Immutable. A
 * window exists only once it has an event.
 *
 * @param oldest the start of the oldest window that has not expired
 * @param current the start of the window that holds the clock's time
 * @param next the end of that window
 * @param limit the end of the last future window
 */
record Row(Instant oldest, Instant current, Instant next, Instant limit, List<Window> windows) {
  private static final long NANOS_A_SECOND = 1_000_000_000L;

  /** Returns an empty row around a time. Windows start at multiples of their length from 1970. */
  static Row around(Instant now, Settings settings) {
    long length = settings.length().toNanos();
    long intoWindow =
        BigInteger.valueOf(now.getEpochSecond())
            .multiply(BigInteger.valueOf(NANOS_A_SECOND))
            .add(BigInteger.valueOf(now.getNano()))
            .mod(BigInteger.valueOf(length))
            .longValueExact();
    Instant current = now.minusNanos(intoWindow);
    Instant next = current.plusNanos(length);
    return new Row(
        current.minusNanos(length * settings.past()),
        current,
        next,
        next.plusNanos(length * settings.future()),
        List.of());
  }

  /** The times must be less than 292 years apart, as all that a row accepts are. */
  static long nanosBetween(Instant from, Instant to) {
    return (to.getEpochSecond() - from.getEpochSecond()) * NANOS_A_SECOND
        + (to.getNano() - from.getNano());
  }

  boolean isCurrentAt(Instant now) {
    return !now.isBefore(current) && now.isBefore(next);
  }

  /** Returns the start of the window for a time that this row accepts. */
  Instant startFor(Instant time, long length) {
    return time.minusNanos(nanosBetween(oldest, time) % length);
  }

  /** Returns how many windows end at or before a time. */
  int countEndedBy(Instant time) {
    int low = 0;
    int high = windows.size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (windows.get(middle).end.isAfter(time)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  List<Window> overlapping(Instant from, Instant until) {
    if (!from.isBefore(until)) {
      return List.of();
    }
    int end = countEndedBy(until);
    if (end < windows.size() && windows.get(end).start.isBefore(until)) {
      end++;
    }
    return windows.subList(countEndedBy(from), end);
  }

  Row with(Window window) {
    List<Window> more = new ArrayList<>(windows);
    more.add(countEndedBy(window.start), window);
    return holding(more);
  }

  Row holding(List<Window> others) {
    return new Row(oldest, current, next, limit, List.copyOf(others));
  }
}
