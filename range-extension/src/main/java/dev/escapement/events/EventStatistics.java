package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The figures of an {@link EventCache} at one moment. They add up: {@code count(ADDED) +
 * restoredEvents() == events() + expiredEvents() + evictedEvents()}.
 */
public final class EventStatistics {
  private final Summary summary;
  private final Optional<Journal> journal;
  private final List<Window> windows;

  EventStatistics(Summary summary, Optional<Summary.Journal> journal, List<String> indexNames) {
    this.summary = summary;
    this.journal = journal.map(Journal::new);
    this.windows = summary.windows().stream().map(each -> new Window(each, indexNames)).toList();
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
    return summary.resultCounts().getOrDefault(requireNonNull(result, "result"), 0L);
  }

  /** Returns how many windows were dropped because their time was over. */
  public long expiredWindows() {
    return summary.expired().windows();
  }

  /** Returns how many events the expired windows held. */
  public long expiredEvents() {
    return summary.expired().events();
  }

  /** Returns how many windows the memory cap has dropped before their time. */
  public long evictedWindows() {
    return summary.evicted().windows();
  }

  /** Returns how many events the evicted windows held. */
  public long evictedEvents() {
    return summary.evicted().events();
  }

  /** Returns how far back the cache reaches, given expiry and the memory cap. */
  public Instant retainedFrom() {
    return summary.retainedFrom();
  }

  /**
   * Returns the time from which the cache has every event, so that a query from then on is
   * {@linkplain EventQuery#complete complete}. It is in the future if events that were dated ahead
   * are missing.
   */
  public Instant completeFrom() {
    return summary.completeFrom();
  }

  /** Returns how many events came back from the journal when the cache was built. */
  public long restoredEvents() {
    return summary.restored();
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

  /** The figures of a journal, since the cache was built. */
  public static final class Journal {
    private final Summary.Journal summary;

    private Journal(Summary.Journal summary) {
      this.summary = summary;
    }

    /** Returns the size of the windows' files at the last force. */
    public long bytes() {
      return summary.bytes();
    }

    /** Returns how often the journal has been forced to disk. */
    public long forces() {
      return summary.forces();
    }

    /** Returns how often writing, forcing or deleting has failed. */
    public long failures() {
      return summary.failures();
    }

    /** Returns the bytes that opening dropped: a torn last record, and what was never forced. */
    public long discardedBytes() {
      return summary.discardedBytes();
    }

    @Override
    public String toString() {
      return "%d bytes, %d forces, %d failures, %d bytes discarded"
          .formatted(bytes(), forces(), failures(), discardedBytes());
    }
  }

  /** The figures of one window. */
  public static final class Window {
    private final Summary.Window summary;
    private final Map<String, Index> indexes = new LinkedHashMap<>();

    private Window(Summary.Window summary, List<String> indexNames) {
      this.summary = summary;
      for (int i = 0; i < indexNames.size(); i++) {
        indexes.put(indexNames.get(i), new Index(summary.indexes().get(i)));
      }
    }

    /** Returns the first instant of this window. */
    public Instant start() {
      return summary.start();
    }

    /** Returns the first instant after this window. */
    public Instant end() {
      return summary.end();
    }

    /** Returns the number of events. */
    public long events() {
      return summary.events();
    }

    /** Returns the heap that this window takes, with its indexes and its unfilled room. */
    public long bytes() {
      return summary.bytes();
    }

    /** Returns the serialized size of the events. */
    public long payloadBytes() {
      return summary.payloadBytes();
    }

    /** Returns the figures of each index, by name. */
    public Map<String, Index> indexes() {
      return Collections.unmodifiableMap(indexes);
    }

    /**
     * Returns the figures of one index.
     *
     * @throws IllegalArgumentException if the cache has no such index
     */
    public Index index(String name) {
      Index index = indexes.get(requireNonNull(name, "name"));
      if (index == null) {
        throw Keyers.unknown(name, indexes.keySet());
      }
      return index;
    }

    @Override
    public String toString() {
      return "[%s, %s): %d events, %d bytes, %s"
          .formatted(start(), end(), events(), bytes(), indexes);
    }
  }

  /** The figures of one index in one window. */
  public static final class Index {
    private final Summary.Index summary;

    private Index(Summary.Index summary) {
      this.summary = summary;
    }

    /** Returns the number of events that have a key in this index. */
    public long events() {
      return summary.events();
    }

    /** Returns the number of distinct keys. */
    public long keys() {
      return summary.keys();
    }

    /** Returns this index's share of the window's bytes. */
    public long bytes() {
      return summary.bytes();
    }

    @Override
    public String toString() {
      return "%d events, %d keys, %d bytes".formatted(events(), keys(), bytes());
    }
  }
}
