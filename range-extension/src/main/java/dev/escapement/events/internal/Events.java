package dev.escapement.events.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.events.AddResult;
import dev.escapement.events.SerDes;
import dev.escapement.events.internal.Cursor.View;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** The operations of an event cache on bytes and keys, across all windows. Thread-safe. */
public final class Events<T> {
  private final SerDes<T> serDes;
  private final boolean unique;
  private final Store store;
  private final Timekeeper timekeeper;

  /** Opens an empty store whose windows follow the clock. */
  public Events(Settings settings, SerDes<T> serDes, QuantizedClock clock) {
    ReferenceClock reference = clock.reference();
    this.serDes = serDes;
    this.unique = settings.unique();
    this.store = new Store(settings, () -> reference.toInstant(reference.now()));
    this.timekeeper = new Timekeeper(clock, store);
    timekeeper.start();
  }

  /** Stores a serialized event under one key, or null, for each index. */
  public AddResult add(Instant time, byte[] payload, @Nullable Key[] keys) {
    Entry entry = new Entry(time, payload, keys, unique);
    timekeeper.catchUp();
    if (!time.isBefore(store.row().next())) {
      // The metronome may be late, and that must not cost an event its place.
      store.roll();
    }
    return store.add(entry);
  }

  /** Returns the matches, oldest first. */
  public List<T> list(Filter filter) {
    return drain(views(filter), filter);
  }

  /** Returns the matches of each filter, all from the same events. */
  public List<List<T>> listEach(List<Filter> filters) {
    List<View> views = views(Filter.SCAN);
    return filters.stream().map(filter -> drain(views, filter)).toList();
  }

  /** Returns the matches, oldest first, decoded as they are consumed. */
  public Stream<T> stream(Filter filter) {
    return StreamSupport.stream(new Cursor<>(views(filter), filter, serDes), false);
  }

  /** Returns at most the newest few matches, oldest first. */
  public List<T> last(Filter filter, int count) {
    List<Window> windows = windows(filter);
    List<T> events = new ArrayList<>();
    for (int i = windows.size() - 1; i >= 0 && events.size() < count; i--) {
      Window window = windows.get(i);
      Ordinals found = window.select(filter, window.size(), count - events.size());
      for (int position = found.size() - 1; position >= 0; position--) {
        events.add(window.read(found.get(position), serDes));
      }
    }
    Collections.reverse(events);
    return Collections.unmodifiableList(events);
  }

  /** Counts the matches without decoding any. */
  public long count(Filter filter) {
    long count = 0;
    for (Window window : windows(filter)) {
      count += window.count(filter);
    }
    return count;
  }

  /** Returns the figures of this moment. */
  public Summary summary() {
    timekeeper.catchUp();
    return store.summary();
  }

  /** Drops all windows and stops following the clock. */
  public void close() {
    store.close();
    timekeeper.stop();
  }

  private List<T> drain(List<View> views, Filter filter) {
    List<T> events = new ArrayList<>();
    new Cursor<>(views, filter, serDes).forEachRemaining(events::add);
    return Collections.unmodifiableList(events);
  }

  private List<View> views(Filter filter) {
    List<Window> windows = windows(filter);
    List<View> views = new ArrayList<>(windows.size());
    for (Window window : windows) {
      views.add(new View(window, window.size()));
    }
    return views;
  }

  private List<Window> windows(Filter filter) {
    timekeeper.catchUp();
    return store.row().overlapping(filter.from(), filter.until());
  }
}
