package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.events.Checkpoint.FeedState;
import dev.escapement.events.Checkpoint.State;
import dev.escapement.events.Coverage.Cause;
import dev.escapement.events.EventStatistics.Counts;
import dev.escapement.events.EventStatistics.Dropped;
import dev.escapement.events.Gaps.Gap;
import dev.escapement.internal.concurrent.ShortLock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decides where an event goes and whether there is room, drops windows, and notes what is lost. */
final class WindowStore {
  /*
   * Every change is made under `lock`, so a window cannot be dropped in the middle of an append.
   * The user's code has run before it is taken. Readers take the immutable `row` with one volatile
   * read; a window leaves it in the same store that makes its time incomplete. A dropped window is
   * only forgotten, so those who still hold it read on. The lock also guards `journal`.
   */
  final WindowClock clock;
  final MemoryCap cap = new MemoryCap(this::shrink);

  private final ShortLock lock = new ShortLock();
  private final Settings settings;
  private final int[] uniqueIndexes;
  private final Map<AddResult, Long> refusals = new EnumMap<>(AddResult.class);
  private final OptionalLong[] positions;

  /**
   * The windows that a jump of the wall clock has ended early, oldest first. They return if it is
   * set back, and are the first to give way under the cap.
   */
  private final List<Window> dormant = new ArrayList<>();

  /** Null once the store is closed. */
  private volatile @Nullable WindowRow row;

  private @Nullable JournalAppender journal;
  private @Nullable Window lastUsed;

  /** Nothing before it is taken, or a past window that the cap has dropped would have holes. */
  private Instant evictedUntil = Instant.MIN;

  private long changes;
  private long added;
  private long restored;
  private long retracted;
  private Dropped expired = new Dropped(0, 0);
  private Dropped evicted = new Dropped(0, 0);

  /** Work that no change may come between. */
  interface Step<R, E extends Exception> {
    R run() throws E;
  }

  /** One assignment of a partition, or the only feed. The lock guards it. */
  static final class Feed {
    final int partition;
    boolean revoked;

    Feed(int partition) {
      this.partition = partition;
    }

    /** Returns the partition, unless it was revoked. */
    int check() {
      if (revoked) {
        throw new IllegalStateException("partition " + partition + " was revoked");
      }
      return partition;
    }
  }

  WindowStore(Settings settings, WindowClock clock) {
    this.settings = settings;
    this.uniqueIndexes = settings.uniqueIndexes().stream().mapToInt(Integer::intValue).toArray();
    this.clock = clock;
    this.positions = new OptionalLong[Math.max(1, settings.partitions())];
    Arrays.fill(positions, OptionalLong.empty());
    Instant now = clock.now();
    Coverage first =
        settings.partitions() == 0
            ? Coverage.startingAt(now)
            : Coverage.startingAt(Instant.MAX).revoked();
    this.row = WindowRow.around(now, settings, Collections.nCopies(positions.length, first));
  }

  WindowRow row() {
    WindowRow open = row;
    if (open == null) {
      throw new IllegalStateException("the event cache is closed");
    }
    return open;
  }

  AddResult add(IncomingEvent event, Feed feed, OptionalLong position) {
    lock.lock();
    try {
      return addLocked(event, feed, position);
    } finally {
      lock.unlock();
    }
  }

  Snapshot addAndSnapshot(IncomingEvent event, Feed feed, OptionalLong position) {
    return locked(() -> new Snapshot(addLocked(event, feed, position), row(), event));
  }

  /** The journal notes it even if nothing matches, since the event may be in its file alone. */
  boolean retract(IncomingEvent event, Feed feed, OptionalLong position) {
    return locked(
        () -> {
          feed.check();
          Instant file = journal == null ? null : journal.fileAt(event.time);
          if (journal != null && file != null) {
            journal.stage(file, event, true);
          }
          boolean found = retractLocked(event);
          if (journal != null && file != null) {
            journal.accept(feed.partition, positions[feed.partition]);
          }
          move(feed, position);
          return found;
        });
  }

  /** Takes back a record of the journal. Only the cap can refuse it. */
  void restore(IncomingEvent event, boolean isRetraction) {
    change(
        () -> {
          if (isRetraction) {
            retractLocked(event);
          } else if (append(windowFor(row(), event.time), event, 0)) {
            restored++;
          } else {
            row = row().lacking(Cause.UNLOADED, Gap.at(event.time));
          }
        });
  }

  void restore(int partition, FeedState state) {
    change(() -> row = row().covering(partition, known -> state.coverage()));
    positions[partition] = state.position();
  }

  /** Sends all later events to a journal, and drops its files that have expired. */
  void resume(JournalAppender appender) {
    change(() -> journal = appender);
    change(() -> forgetExpired(row()));
  }

  void assign(int partition) {
    change(() -> row = row().covering(partition, known -> known.assigned(partition)));
  }

  void revoke(Feed feed) {
    change(
        () -> {
          if (row != null && !feed.revoked) {
            row = row().covering(feed.partition, Coverage::revoked);
          }
          feed.revoked = true;
        });
  }

  void cover(Feed feed, BiFunction<Coverage, WindowRow, Coverage> change) {
    change(() -> row = row().covering(feed.check(), known -> change.apply(known, row())));
  }

  /** Notes that all partitions lack a stretch of time. */
  void lack(Cause cause, Gap gap) {
    change(() -> row = row().lacking(cause, gap));
  }

  OptionalLong position(int partition) {
    row();
    return locked(() -> positions[partition]);
  }

  long changes() {
    return locked(() -> changes);
  }

  /** Moves the windows to the clock's time, and returns when they next move. */
  Instant roll() {
    WindowRow seen = row;
    return seen != null && seen.isCurrentAt(clock.now()) ? seen.next() : locked(this::rollLocked);
  }

  private Instant rollLocked() {
    WindowRow before = row;
    if (before == null) {
      return Instant.MAX;
    }
    // Read again, or a thread that waited for the lock would turn the windows back.
    WindowRow after = WindowRow.around(clock.now(), settings, before.coverages());
    List<Window> all = Stream.concat(dormant.stream(), before.windows().stream()).toList();
    int ended = after.holding(all).countEndedBy(after.oldest());
    for (int i = dormant.size(); i < ended; i++) {
      expired = expired.plusWindowOf(all.get(i).held());
    }
    restored += dormant.stream().skip(ended).mapToLong(Window::held).sum();
    dormant.clear();
    dormant.addAll(all.subList(0, ended));
    // After the clock was set back, the present must stay writable.
    evictedUntil = evictedUntil.isAfter(after.current()) ? Instant.MIN : evictedUntil;
    forgetExpired(after.holding(all.subList(ended, all.size())));
    return after.next();
  }

  EventStatistics statistics(Optional<EventStatistics.Journal> ofJournal) {
    return locked(
        () -> {
          Map<AddResult, Long> results = new EnumMap<>(refusals);
          results.put(AddResult.ADDED, added);
          WindowRow open = row();
          return new EventStatistics(
              new Counts(restored, retracted, results, expired, evicted),
              Gaps.later(evictedUntil, open.oldest()),
              open.completeFrom(
                  open.coverages().stream().filter(Coverage::isAssigned).toList(), open.limit()),
              ofJournal,
              open.windows().stream()
                  .map(window -> window.statistics(settings.indexes()))
                  .toList());
        });
  }

  /** Returns the last state, or null if the store was closed already. */
  @Nullable State close() {
    lock.lock();
    try {
      State last = row == null ? null : state();
      row = null;
      lastUsed = null;
      dormant.clear();
      cap.release();
      return last;
    } finally {
      lock.unlock();
    }
  }

  /** Drops all but the present window, as far as a smaller cap demands. */
  private void shrink() {
    change(
        () -> {
          forgetDormantFor(0);
          while (row != null && cap.room() < 0 && row().holdsMoreThanThePresent()) {
            evict(requireNonNull(Eviction.toFree(1, row().current(), row())));
          }
        });
  }

  <R, E extends Exception> R locked(Step<R, E> step) throws E {
    lock.lock();
    try {
      return step.run();
    } finally {
      lock.unlock();
    }
  }

  private void change(Runnable step) {
    lock.lock();
    try {
      step.run();
      changes++;
    } finally {
      lock.unlock();
    }
  }

  /** The caller holds the lock, unless the store is not shared yet. */
  State state() {
    WindowRow open = row();
    List<FeedState> feeds = new ArrayList<>();
    open.coverages().forEach(known -> feeds.add(new FeedState(positions[feeds.size()], known)));
    return new State(changes, clock.now(), feeds);
  }

  private void move(Feed feed, OptionalLong position) {
    if (position.isPresent()) {
      positions[feed.partition] = position;
    }
    changes++;
  }

  private AddResult addLocked(IncomingEvent event, Feed feed, OptionalLong position) {
    AddResult result = place(row(), event, feed.check());
    if (result == AddResult.ADDED) {
      added++;
    } else {
      refuse(event, feed.partition, result);
    }
    move(feed, position);
    return result;
  }

  private boolean retractLocked(IncomingEvent event) {
    Window held = row().windowAt(event.time);
    Window window = held != null ? held : row().holding(dormant).windowAt(event.time);
    if (window == null || !window.retract(event)) {
      return false;
    }
    cap.charge(Footprint.RETRACTION);
    retracted += held == null ? 0 : 1;
    return true;
  }

  private AddResult place(WindowRow open, IncomingEvent event, int partition) {
    if (holdsIdOf(event, open.windows())) {
      return AddResult.DUPLICATE;
    } else if (event.time.isBefore(open.oldest())) {
      return AddResult.TOO_OLD;
    } else if (!event.time.isBefore(open.limit())) {
      return AddResult.TOO_FAR_AHEAD;
    } else if (event.time.isBefore(evictedUntil)) {
      return AddResult.NO_ROOM;
    }
    Window window = windowFor(open, event.time);
    if (window.isDuplicate(event)) {
      return AddResult.DUPLICATE;
    }
    return append(window, event, partition) ? AddResult.ADDED : AddResult.NO_ROOM;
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

  private void refuse(IncomingEvent event, int partition, AddResult result) {
    refusals.merge(result, 1L, Long::sum);
    cap.unreported.addAndGet(result == AddResult.NO_ROOM ? event.payload.length + 1 : 0);
    if (result != AddResult.DUPLICATE) {
      row = row().covering(partition, known -> known.refusing(event, result, settings));
    }
  }

  /** A new window stays outside the row until there is room for its first event. */
  private Window windowFor(WindowRow open, Instant time) {
    if (lastUsed == null || !lastUsed.covers(time)) {
      lastUsed = open.windowAt(time);
    }
    if (lastUsed != null) {
      return lastUsed;
    }
    Instant start = WindowClock.startFor(time, settings.length().toNanos());
    return new Window(start, clock.endOf(start, clock.now()), settings, lock);
  }

  /** All that can fail comes before the event counts in the window or in the journal. */
  private boolean append(Window window, IncomingEvent event, int partition) {
    Moment time = window.moment(event.time);
    long cost = window.plan(event, time);
    Eviction eviction = cost == 0 ? Eviction.NONE : evictionFor(window, cost);
    if (eviction == null) {
      return false;
    }
    if (journal != null) {
      journal.stage(window.start, event, false);
    }
    if (cost > 0) {
      evict(eviction);
      grow(window, event, time);
    }
    window.append(event, time);
    if (journal != null) {
      journal.accept(partition, positions[partition]);
    }
    return true;
  }

  private @Nullable Eviction evictionFor(Window window, long cost) {
    if (cost >= Footprint.IMPOSSIBLE) {
      return null;
    }
    long needed = window.size() == 0 ? window.bytes() + cost : cost;
    forgetDormantFor(needed);
    return Eviction.toFree(cap.lackFor(needed), window.start, row());
  }

  private void forgetDormantFor(long bytes) {
    while (bytes > cap.room() && !dormant.isEmpty()) {
      row = forget(row(), dormant.remove(0));
    }
  }

  private void grow(Window window, IncomingEvent event, Moment time) {
    long before = window.bytes();
    try {
      window.reserve(event, time);
    } finally {
      // After an OutOfMemoryError too, a part may have grown. A new window is then dropped.
      cap.charge(window.size() == 0 ? 0 : window.bytes() - before);
    }
    if (window.size() == 0) {
      row = row().with(window);
      cap.charge(window.bytes());
    }
  }

  private void evict(Eviction eviction) {
    if (eviction.equals(Eviction.NONE)) {
      return;
    }
    WindowRow open = row();
    List<Window> windows = open.windows();
    int end = windows.size() - eviction.newest();
    for (int i = 0; i < windows.size(); i++) {
      if (i < eviction.oldest() || i >= end) {
        evicted = evicted.plusWindowOf(windows.get(i).held());
        open = forget(open, windows.get(i));
      }
    }
    if (eviction.oldest() > 0) {
      evictedUntil = windows.get(eviction.oldest() - 1).end;
      open = open.lacking(Cause.UNLOADED, new Gap(open.oldest(), evictedUntil));
    }
    row = open.holding(windows.subList(eviction.oldest(), end));
  }

  /** Destroys what has expired by both clocks, in memory and on the disk, and publishes a row. */
  private void forgetExpired(WindowRow moved) {
    WindowRow open = moved;
    long most = 1L + settings.past() + settings.future(); // A replay may jump all the time.
    while (!dormant.isEmpty()
        && (dormant.size() > most || clock.hasReached(dormant.get(0).keepUntil))) {
      open = forget(open, dormant.remove(0));
    }
    Instant inMemory = dormant.isEmpty() ? open.oldest() : dormant.get(0).start;
    Instant kept = journal == null ? inMemory : journal.expireBefore(inMemory);
    row = open.covering(Partitioning.ALL, known -> known.from(kept));
    lastUsed = null;
    changes++;
  }

  /**
   * Lets go of a window, and returns a row that lacks its time. A future one may be filled again
   * without a check for duplicates, so no reopening makes it complete.
   */
  private WindowRow forget(WindowRow open, Window window) {
    lastUsed = null;
    changes++;
    cap.charge(-window.bytes());
    return open.lacking(
        window.start.isAfter(open.current()) ? Cause.CAP : Cause.UNLOADED, window.extent());
  }
}
