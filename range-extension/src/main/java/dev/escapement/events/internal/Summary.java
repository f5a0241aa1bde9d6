package dev.escapement.events.internal;

import dev.escapement.events.AddResult;
import java.time.Instant;
import java.util.List;
import java.util.Map;

/** The figures of a store at one moment. */
public record Summary(
    Instant retainedFrom,
    Instant completeFrom,
    long restored,
    Map<AddResult, Long> resultCounts,
    Dropped expired,
    Dropped evicted,
    List<Summary.Window> windows) {

  /** Windows that have left, and the events in them. */
  public record Dropped(long windows, long events) {
    static final Dropped NOTHING = new Dropped(0, 0);

    Dropped plusWindowOf(int size) {
      return new Dropped(windows + 1, events + size);
    }
  }

  /** The figures of a journal. */
  public record Journal(long bytes, long forces, long failures, long discardedBytes) {}

  /** The figures of one window. */
  public record Window(
      Instant start,
      Instant end,
      long events,
      long bytes,
      long payloadBytes,
      List<Index> indexes) {}

  /** The figures of one index in one window. */
  public record Index(long events, long keys, long bytes) {}
}
