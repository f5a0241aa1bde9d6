package dev.escapement.events;

import java.time.Instant;
import java.util.List;
import java.util.Map;

/** The figures of a store at one moment. */
record Summary(
    Instant retainedFrom,
    Instant completeFrom,
    long restored,
    Map<AddResult, Long> resultCounts,
    Dropped expired,
    Dropped evicted,
    List<Summary.Window> windows) {

  /** Windows that have left, and the events in them. */
  record Dropped(long windows, long events) {
    static final Dropped NOTHING = new Dropped(0, 0);

    Dropped plusWindowOf(int size) {
      return new Dropped(windows + 1, events + size);
    }
  }

  /** The figures of a journal. */
  record Journal(long bytes, long forces, long failures, long discardedBytes) {}

  /** The figures of one window. */
  record Window(
      Instant start,
      Instant end,
      long events,
      long bytes,
      long payloadBytes,
      List<Index> indexes) {}

  /** The figures of one index in one window. */
  record Index(long events, long keys, long bytes) {}
}
