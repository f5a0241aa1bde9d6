package dev.escapement.events;

import dev.escapement.events.Coverage.Cause;
import dev.escapement.events.EventStatistics.Counts;
import dev.escapement.events.EventStatistics.Dropped;
import dev.escapement.events.Gaps.Gap;
import dev.escapement.internal.concurrent.ShortLock;
import java.io.IOException;
import java.time.Instant;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Decides where an event goes and whether there is room, drops windows, and notes what is lost. */
final class WindowStore {
  /*
   * Every change is made under `lock`, so a window cannot be dropped in the middle of an append.
   * The user's code has run before it is taken. Readers take the immutable `row` with one volatile
   * read; a window leaves it in the same store that makes its time incomplete. A dropped window is
   * only forgotten, so those who still hold it read on. The lock also guards `journal`.
   */
  private final ShortLock lock = new ShortLock();
  private final Settings settings;
  private final int[] uniqueIndexes;
  private final Supplier<Instant> wallClock;
  private final Map<AddResult, Long> refusals = new EnumMap<>(AddResult.class);

  /** Null once the store is closed. */
  private volatile @Nullable WindowRow row;

  private @Nullable JournalAppender journal;
  private @Nullable Window lastUsed;
  private OptionalLong position = OptionalLong.empty();
  private long changes;
  private long bytes;
  private long added;
  private long restored;
  private Dropped expired = Dropped.NOTHING;
  private Dropped evicted = Dropped.NOTHING;

  /** Work on the journal that no change may come between. */
  interface Step<R> {
    R apply(StoreState state) throws IOException;
  }

  WindowStore(Settings settings, Supplier<Instant> wallClock) {
    this.settings = settings;
    this.uniqueIndexes = settings.uniqueIndexes().stream().mapToInt(Integer::intValue).toArray();
    this.wallClock = wallClock;
    this.row = WindowRow.around(wallClock.get(), settings);
  }

  WindowRow row() {
    WindowRow open = row;
    if (open == null) {
      throw new IllegalStateException("the event cache is closed");
    }
    return open;
  }

  Instant now() {
    return wallClock.get();
  }

  AddResult add(IncomingEvent event, OptionalLong feedPosition) {
    lock.lock();
    try {
      return addLocked(event, feedPosition);
    } finally {
      lock.unlock();
    }
  }

  Snapshot addAndSnapshot(IncomingEvent event, OptionalLong feedPosition) {
    lock.lock();
    try {
      AddResult result = addLocked(event, feedPosition);
      return new Snapshot(row(), event, result);
    } finally {
      lock.unlock();
    }
  }

  /** Takes back an event of the journal, before the store is shared. Only the cap can refuse it. */
  void restore(IncomingEvent event) {
    if (append(windowFor(row(), event.time), event) == AddResult.ADDED) {
      restored++;
    }
  }

  /** Sends all later events to a journal. */
  void resume(JournalAppender appender, OptionalLong storedPosition) {
    lock.lock();
    try {
      journal = appender;
      position = storedPosition;
      changes++;
    } finally {
      lock.unlock();
    }
  }

  void changeCoverage(Function<WindowRow, Coverage> change) {
    lock.lock();
    try {
      WindowRow open = row();
      row = open.covering(change.apply(open));
      changes++;
    } finally {
      lock.unlock();
    }
  }

  /** Runs a step between two changes, such as taking a checkpoint. */
  <R> R withState(Step<R> step) throws IOException {
    lock.lock();
    try {
      return step.apply(state(row()));
    } finally {
      lock.unlock();
    }
  }

  OptionalLong position() {
    return locked(() -> state(row()).position());
  }

  long changes() {
    return locked(() -> changes);
  }

  /** Moves the windows to the clock's time, and returns when they next move; null if closed. */
  @Nullable Instant roll() {
    WindowRow seen = row;
    if (seen == null || seen.isCurrentAt(wallClock.get())) {
      return seen == null ? null : seen.next();
    }
    lock.lock();
    try {
      WindowRow before = row;
      if (before == null) {
        return null;
      }
      // Read again, or a thread that waited for the lock would turn the windows back.
      WindowRow after = WindowRow.around(wallClock.get(), settings);
      List<Window> windows = before.windows();
      int count = before.countEndedBy(after.oldest());
      row = after.holding(windows.subList(count, windows.size())).covering(before.coverage());
      expired = forget(windows.subList(0, count), expired);
      return after.next();
    } finally {
      lock.unlock();
    }
  }

  EventStatistics statistics(List<String> indexNames, Optional<EventStatistics.Journal> ofJournal) {
    return locked(
        () -> {
          Map<AddResult, Long> results = new EnumMap<>(refusals);
          results.put(AddResult.ADDED, added);
          WindowRow open = row();
          return new EventStatistics(
              new Counts(restored, results, expired, evicted),
              Gaps.later(open.coverage().evictedUntil(), open.oldest()),
              open.coverage().completeFrom(open.limit()),
              ofJournal,
              open.windows().stream().map(window -> window.statistics(indexNames)).toList());
        });
  }

  /** Returns the last state, or null if the store was closed already. */
  @Nullable StoreState close() {
    lock.lock();
    try {
      WindowRow last = row;
      row = null;
      lastUsed = null;
      return last == null ? null : state(last);
    } finally {
      lock.unlock();
    }
  }

  private <R> R locked(Supplier<R> reading) {
    lock.lock();
    try {
      return reading.get();
    } finally {
      lock.unlock();
    }
  }

  private StoreState state(WindowRow open) {
    return new StoreState(changes, wallClock.get(), open.coverage(), position);
  }

  private AddResult addLocked(IncomingEvent event, OptionalLong feedPosition) {
    AddResult result = place(row(), event);
    if (result == AddResult.ADDED) {
      added++;
    } else {
      refusals.merge(result, 1L, Long::sum);
    }
    if (feedPosition.isPresent()) {
      position = feedPosition;
    }
    changes++;
    return result;
  }

  private AddResult place(WindowRow open, IncomingEvent event) {
    if (holdsIdOf(event, open.windows())) {
      return AddResult.DUPLICATE;
    }
    if (event.time.isBefore(open.oldest())) {
      return AddResult.TOO_OLD;
    }
    if (!event.time.isBefore(open.limit())) {
      return refuse(event, Cause.TOO_FAR_AHEAD, AddResult.TOO_FAR_AHEAD);
    }
    if (event.time.isBefore(open.coverage().evictedUntil())) {
      return refuse(event, Cause.CAP, AddResult.NO_ROOM);
    }
    Window window = windowFor(open, event.time);
    return window.isDuplicate(event) ? AddResult.DUPLICATE : append(window, event);
  }

  /** A second delivery may carry another time, so every window is asked. */
  private boolean holdsIdOf(IncomingEvent event, List<Window> windows) {
    for (int index : uniqueIndexes) {
      Key id = event.keys[index];
      for (int i = windows.size() - 1; id != null && i >= 0; i--) {
        if (windows.get(i).hasKey(index, id)) {
          return true;
        }
      }
    }
    return false;
  }

  private AddResult refuse(IncomingEvent event, Cause cause, AddResult result) {
    WindowRow open = row();
    row = open.covering(open.coverage().lacking(cause, Gap.at(event.time)));
    return result;
  }

  /** A new window stays outside the row until there is room for its first event. */
  private Window windowFor(WindowRow open, Instant time) {
    if (lastUsed == null || !lastUsed.covers(time)) {
      lastUsed = open.windowAt(time);
    }
    return lastUsed != null
        ? lastUsed
        : new Window(WindowTimes.startFor(time, settings.length().toNanos()), settings, lock);
  }

  /** All that can fail comes before the event counts in the window or in the journal. */
  private AddResult append(Window window, IncomingEvent event) {
    Moment time = window.moment(event.time);
    long cost = window.plan(event, time);
    Eviction eviction = cost == 0 ? Eviction.NONE : evictionFor(window, cost);
    if (eviction == null) {
      return refuse(event, Cause.CAP, AddResult.NO_ROOM);
    }
    if (journal != null) {
      journal.stage(window.start, event);
    }
    if (cost > 0) {
      evict(eviction);
      grow(window, event, time);
    }
    window.append(event, time);
    if (journal != null) {
      journal.accept(position);
    }
    return AddResult.ADDED;
  }

  private @Nullable Eviction evictionFor(Window window, long cost) {
    if (cost >= Footprint.IMPOSSIBLE) {
      return null;
    }
    long needed = window.size() == 0 ? window.bytes() + cost : cost;
    return Eviction.toFree(needed - (settings.maximumBytes() - bytes), window, row());
  }

  private void grow(Window window, IncomingEvent event, Moment time) {
    if (window.size() == 0) {
      window.reserve(event, time);
      row = row().with(window);
      bytes += window.bytes();
      return;
    }
    long before = window.bytes();
    try {
      window.reserve(event, time);
    } finally {
      bytes += window.bytes() - before; // After an OutOfMemoryError too, a part may have grown.
    }
  }

  private void evict(Eviction eviction) {
    if (eviction.equals(Eviction.NONE)) {
      return;
    }
    WindowRow open = row();
    List<Window> windows = open.windows();
    int end = windows.size() - eviction.newest();
    List<Window> past = windows.subList(0, eviction.oldest());
    List<Window> future = windows.subList(end, windows.size());
    Coverage coverage = open.coverage();
    if (!past.isEmpty()) {
      coverage = coverage.evicted(new Gap(open.oldest(), past.get(past.size() - 1).end));
    }
    for (Window window : future) {
      coverage = coverage.lacking(Cause.CAP, window.extent());
    }
    row = open.holding(windows.subList(past.size(), end)).covering(coverage);
    evicted = forget(future, forget(past, evicted));
  }

  /** Lets go of windows that have left the row, and returns the tally with them. */
  private Dropped forget(List<Window> gone, Dropped tally) {
    lastUsed = null;
    changes++;
    Dropped total = tally;
    for (Window window : gone) {
      bytes -= window.bytes();
      total = total.plusWindowOf(window.size());
      if (journal != null) {
        journal.drop(window.start);
      }
    }
    return total;
  }
}
