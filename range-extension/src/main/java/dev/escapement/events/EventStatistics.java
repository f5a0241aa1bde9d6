package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The figures of an {@link EventCache} at one moment. They add up: {@code count(ADDED) +
 * restoredEvents() == events() + expiredEvents() + evictedEvents() + retractedEvents()}.
 */
public final class EventStatistics {
  /** Windows that have left, and the events in them. */
  record Dropped(long windows, long events) {
    Dropped plusWindowOf(int size) {
      return new Dropped(windows + 1, events + size);
    }
  }

  /** What a store has counted since it was built. */
  record Counts(
      long restored,
      long retracted,
      Map<AddResult, Long> results,
      Dropped expired,
      Dropped evicted) {}

  private final Counts counts;
  private final Instant retainedFrom;
  private final Instant completeFrom;
  private final Optional<Journal> journal;
  private final List<Window> windows;

  EventStatistics(
      Counts counts,
      Instant retainedFrom,
      Instant completeFrom,
      Optional<Journal> journal,
      List<Window> windows) {
    this.counts = counts;
    this.retainedFrom = retainedFrom;
    this.completeFrom = completeFrom;
    this.journal = journal;
    this.windows = windows;
  }

  /** Returns the number of events held. */
  public long events() {
    return windows.stream().mapToLong(Window::events).sum();
  }

  /** Returns the heap that the windows take, which is what the memory cap limits. */
  public long bytes() {
    return windows.stream().mapToLong(Window::bytes).sum();
  }

  /** Returns the serialized size of the events held. */
  public long payloadBytes() {
    return windows.stream().mapToLong(Window::payloadBytes).sum();
  }

  /** Returns how many adds have had the given result. */
  public long count(AddResult result) {
    return counts.results().getOrDefault(requireNonNull(result, "result"), 0L);
  }

  /** Returns how many windows were dropped because their time was over. */
  public long expiredWindows() {
    return counts.expired().windows();
  }

  /** Returns how many events the expired windows held. */
  public long expiredEvents() {
    return counts.expired().events();
  }

  /** Returns how many windows the memory cap has dropped before their time. */
  public long evictedWindows() {
    return counts.evicted().windows();
  }

  /** Returns how many events the evicted windows held. */
  public long evictedEvents() {
    return counts.evicted().events();
  }

  /** Returns how many events were retracted. */
  public long retractedEvents() {
    return counts.retracted();
  }

  /** Returns how far back the cache reaches, given expiry and the memory cap. */
  public Instant retainedFrom() {
    return retainedFrom;
  }

  /**
   * Returns the time from which the cache has every event, so that a query from then on is
   * {@linkplain EventQuery#complete complete}. It is in the future if events that were dated ahead
   * are missing. With partitions it is the latest of the assigned ones, or {@link Instant#MAX}.
   */
  public Instant completeFrom() {
    return completeFrom;
  }

  /** Returns how many events came back, from the journal or as the clock was set back. */
  public long restoredEvents() {
    return counts.restored();
  }

  /** Returns the figures of the journal, if the cache has one. */
  public Optional<Journal> journal() {
    return journal;
  }

  /** Returns the windows that hold events, oldest first. */
  public List<Window> windows() {
    return windows;
  }

  @Override
  public String toString() {
    return "%d events in %d windows and %d bytes; %d expired, %d evicted"
        .formatted(events(), windows.size(), bytes(), expiredEvents(), evictedEvents());
  }

  /**
   * The figures of a journal, since the cache was built.
   *
   * @param bytes the size of the windows' files at the last force
   * @param forces how often the journal has been forced to disk
   * @param failures how often writing, forcing or deleting has failed
   * @param discardedBytes what opening dropped: a torn last record, and what was never forced
   */
  public record Journal(long bytes, long forces, long failures, long discardedBytes) {}

  /**
   * The figures of one window.
   *
   * @param start the first instant of this window
   * @param end the first instant after it
   * @param events the number of events
   * @param bytes the heap that this window takes, with its indexes and its unfilled room
   * @param payloadBytes the serialized size of the events
   * @param indexes the figures of each index, by name
   */
  public record Window(
      Instant start,
      Instant end,
      long events,
      long bytes,
      long payloadBytes,
      Map<String, Index> indexes) {

    /**
     * Returns the figures of one index.
     *
     * @throws IllegalArgumentException if the cache has no such index
     */
    public Index index(String name) {
      List<String> known = List.copyOf(indexes.keySet());
      return requireNonNull(indexes.get(known.get(Keyers.numberOf("index", known, name))));
    }
  }

  /**
   * The figures of one index in one window.
   *
   * @param events the number of events that have a key in this index
   * @param keys the number of distinct keys
   * @param bytes this index's share of the window's bytes
   */
  public record Index(long events, long keys, long bytes) {}
}
