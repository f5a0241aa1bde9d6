package dev.escapement.events.internal;

import dev.escapement.events.AddResult;
import dev.escapement.events.internal.Summary.Dropped;
import dev.escapement.internal.concurrent.ShortLock;
import java.time.Instant;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Decides where an event goes and whether there is room, and drops windows. */
final class Store {
  /*
   * Every change is made under `lock`, so a window cannot be dropped in the middle of an append.
   * Serializers and keyers have run before it is taken. Readers take the immutable `row` with one
   * volatile read. A dropped window is only forgotten, so those who still hold it read on.
   */
  private final ShortLock lock = new ShortLock();
  private final Settings settings;
  private final Supplier<Instant> wallClock;
  private final Map<AddResult, Long> refusals = new EnumMap<>(AddResult.class);

  /** Null once the store is closed. */
  private volatile @Nullable Row row;

  private @Nullable Window lastUsed;
  private long bytes;
  private long added;
  private Dropped expired = Dropped.NOTHING;
  private Dropped evicted = Dropped.NOTHING;

  /** Nothing before this time is taken, or an evicted window would come back with holes. */
  private Instant evictedUntil = Instant.MIN;

  Store(Settings settings, Supplier<Instant> wallClock) {
    this.settings = settings;
    this.wallClock = wallClock;
    this.row = Row.around(wallClock.get(), settings);
  }

  Row row() {
    Row open = row;
    if (open == null) {
      throw new IllegalStateException("the event cache is closed");
    }
    return open;
  }

  AddResult add(Entry entry) {
    lock.lock();
    try {
      AddResult result = place(row(), entry);
      if (result == AddResult.ADDED) {
        added++;
      } else {
        refusals.merge(result, 1L, Long::sum);
      }
      return result;
    } finally {
      lock.unlock();
    }
  }

  /** Moves the windows to the clock's time, and returns when they next move; null if closed. */
  @Nullable Instant roll() {
    Row seen = row;
    if (seen == null || seen.isCurrentAt(wallClock.get())) {
      return seen == null ? null : seen.next();
    }
    lock.lock();
    try {
      Row before = row;
      if (before == null) {
        return null;
      }
      // Read again, or a thread that waited for the lock would turn the windows back.
      Row after = Row.around(wallClock.get(), settings);
      if (evictedUntil.isAfter(after.current())) {
        evictedUntil = Instant.MIN; // The clock was set back, and the present must stay writable.
      }
      int count = before.countEndedBy(after.oldest());
      expired = dropOldest(after.holding(before.windows()), count, expired);
      return after.next();
    } finally {
      lock.unlock();
    }
  }

  Summary summary() {
    lock.lock();
    try {
      Row open = row();
      Map<AddResult, Long> resultCounts = new EnumMap<>(refusals);
      resultCounts.put(AddResult.ADDED, added);
      return new Summary(
          evictedUntil.isAfter(open.oldest()) ? evictedUntil : open.oldest(),
          resultCounts,
          expired,
          evicted,
          open.windows().stream().map(Window::summary).toList());
    } finally {
      lock.unlock();
    }
  }

  void close() {
    lock.lock();
    try {
      row = null;
      lastUsed = null;
    } finally {
      lock.unlock();
    }
  }

  private AddResult place(Row open, Entry entry) {
    if (entry.time.isBefore(open.oldest())) {
      return AddResult.TOO_OLD;
    }
    if (!entry.time.isBefore(open.limit())) {
      return AddResult.TOO_FAR_AHEAD;
    }
    if (entry.time.isBefore(evictedUntil)) {
      return AddResult.NO_ROOM;
    }
    Window window = lastUsed;
    if (window == null || !window.covers(entry.time)) {
      window = windowFor(open, entry.time);
    }
    Moment time = window.moment(entry.time);
    if (window.isDuplicate(entry, time)) {
      return AddResult.DUPLICATE;
    }
    long cost = window.plan(entry, time);
    if (cost > 0 && !grow(window, cost, entry, time)) {
      return AddResult.NO_ROOM;
    }
    window.append(entry, time);
    return AddResult.ADDED;
  }

  /** A new window stays outside the row until there is room for its first event. */
  private Window windowFor(Row open, Instant time) {
    int position = open.countEndedBy(time);
    if (position < open.windows().size() && open.windows().get(position).covers(time)) {
      lastUsed = open.windows().get(position);
      return lastUsed;
    }
    return new Window(open.startFor(time, settings.length().toNanos()), settings, lock);
  }

  private boolean grow(Window window, long cost, Entry entry, Moment time) {
    boolean isNew = window.size() == 0;
    long before = window.bytes();
    if (cost >= Footprint.IMPOSSIBLE || !makeRoom(isNew ? before + cost : cost, window)) {
      return false;
    }
    if (isNew) {
      window.reserve(entry, time);
      row = row().with(window);
      bytes += window.bytes();
    } else {
      try {
        window.reserve(entry, time);
      } finally {
        bytes += window.bytes() - before; // After an OutOfMemoryError too, a part may have grown.
      }
    }
    return true;
  }

  /** Evicts past windows that are older than the growing one, but only if that is enough. */
  private boolean makeRoom(long needed, Window growing) {
    Row open = row();
    List<Window> windows = open.windows();
    long excess = needed - (settings.maximumBytes() - bytes);
    if (excess <= 0) {
      return true;
    }
    int candidates = Math.min(open.countEndedBy(growing.start), open.countEndedBy(open.current()));
    for (int count = 1; count <= candidates; count++) {
      Window victim = windows.get(count - 1);
      excess -= victim.bytes();
      if (excess <= 0) {
        evicted = dropOldest(open, count, evicted);
        evictedUntil = victim.end;
        return true;
      }
    }
    return false;
  }

  /** Publishes a row without its oldest windows, and returns the tally with them. */
  private Dropped dropOldest(Row from, int count, Dropped tally) {
    List<Window> windows = from.windows();
    Dropped total = tally;
    long freed = 0;
    for (Window window : windows.subList(0, count)) {
      total = total.plusWindowOf(window.size());
      freed += window.bytes();
    }
    row = from.holding(windows.subList(count, windows.size()));
    bytes -= freed;
    lastUsed = null;
    return total;
  }
}
