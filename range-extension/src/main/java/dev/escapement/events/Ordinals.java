package dev.escapement.events;

import java.util.Arrays;

/** The events that one reader has found in one window. Not thread-safe. */
final class Ordinals {
  private final EventTable events;

  /** The ordinal in the low half, and a part of the time above it, so that longs sort as events. */
  private long[] found = new long[16];

  private int size;

  Ordinals(EventTable events) {
    this.events = events;
  }

  int size() {
    return size;
  }

  int get(int position) {
    return (int) found[position];
  }

  void add(int ordinal) {
    if (size == found.length) {
      found = Arrays.copyOf(found, Math.addExact(size, size / 2));
    }
    found[size++] = pair(events.tick(ordinal), ordinal);
  }

  /** Turns around events that were added newest first. */
  void reverse() {
    for (int low = 0, high = size - 1; low < high; low++, high--) {
      long swapped = found[low];
      found[low] = found[high];
      found[high] = swapped;
    }
  }

  /** Sorts by time and then by arrival, drops repeats, and keeps at most the newest few. */
  void sortAndKeep(int newest) {
    Arrays.sort(found, 0, size);
    int distinct = 0;
    for (int i = 0; i < size; i++) {
      if (distinct == 0 || found[i] != found[distinct - 1]) {
        found[distinct++] = found[i];
      }
    }
    for (int start = 0, end; start < distinct; start = end) {
      int tick = tickAt(start);
      end = start + 1;
      while (end < distinct && tickAt(end) == tick) {
        end++;
      }
      if (end - start > 1) {
        sortWithinTick(start, end, tick);
      }
    }
    size = Math.min(distinct, newest);
    System.arraycopy(found, distinct - size, found, 0, size);
  }

  int tickAt(int position) {
    return (int) (found[position] >>> Integer.SIZE);
  }

  private void sortWithinTick(int start, int end, int tick) {
    for (int i = start; i < end; i++) {
      found[i] = pair(events.rest(get(i)), get(i));
    }
    Arrays.sort(found, start, end);
    for (int i = start; i < end; i++) {
      found[i] = pair(tick, get(i));
    }
  }

  private static long pair(int time, int ordinal) {
    return (long) time << Integer.SIZE | ordinal;
  }
}
