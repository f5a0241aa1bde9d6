package dev.escapement.events;

import java.time.Instant;
import java.util.List;
import java.util.function.Function;

/** Binary search in lists that are in order of time. */
final class Sorted {
  private Sorted() {}

  /** Returns how many items have a time at or before the given one. */
  static <T> int countUpTo(List<T> items, Function<T, Instant> timeOf, Instant time) {
    int low = 0;
    int high = items.size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (timeOf.apply(items.get(middle)).isAfter(time)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }
}
