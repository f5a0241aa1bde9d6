package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.Alarm;
import dev.escapement.clock.Interval;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.Coverage.Cause;
import dev.escapement.events.Gaps.Gap;
import dev.escapement.events.WindowStore.Feed;
import dev.escapement.internal.core.Membership;
import java.time.Instant;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Changes a store, in step with its clock, its manager and its journal. Thread-safe. */
final class EventWriter {
  /*
   * Any thread may write `checked`, after the store has rolled. If an older check overwrites a
   * newer one, its interval or deadline is out of date, and the next caller checks again.
   */
  private record Check(Interval interval, long deadline) {}

  final WindowStore store;
  private final Membership place;
  private final QuantizedClock clock;
  private final @Nullable Journal journal;
  private volatile @Nullable Check checked;
  private @Nullable Alarm alarm;

  /** Opens a store whose windows follow the clock, with what the journal holds. */
  EventWriter(
      Settings settings,
      @Nullable JournalSettings journalSettings,
      EventSchema<?> schema,
      QuantizedClock clock,
      Membership place,
      OptionalLong maximumBytes) {
    this.place = place;
    this.store = new WindowStore(settings, new WindowClock(clock.reference(), settings));
    place.resources.onClose(store::close);
    place.bound(store.cap, maximumBytes);
    store.cap.raise = place::growTo;
    this.journal =
        journalSettings == null ? null : Journal.open(journalSettings, settings, schema, store);
    store.cap.raise = null;
    this.clock = clock;
    rollOnTime();
  }

  /** Stores an event, and the feed's position if there is one. */
  AddResult add(IncomingEvent event, Feed feed, OptionalLong position) {
    if (journal != null) {
      return change(event, feed, () -> store.add(event, feed, position));
    }
    catchUpWith(event);
    return store.add(event, feed, position);
  }

  /** Takes the user's word on what is missing. */
  void declare(Feed feed, BiFunction<Coverage, WindowRow, Coverage> change) {
    row();
    store.cover(feed, change);
    if (journal != null) {
      journal.afterChange();
    }
  }

  /** Returns once all earlier changes are on the disk. */
  void force() {
    row();
    if (journal == null) {
      throw new IllegalStateException("force needs a journal, but the cache has none");
    }
    journal.force();
  }

  /** Returns the figures of this moment. */
  EventStatistics statistics() {
    row();
    return store.statistics(Optional.ofNullable(journal).map(Journal::statistics));
  }

  /** Forces and releases the journal, drops all windows, and leaves the clock and the manager. */
  void close() {
    try {
      if (journal != null) {
        journal.closeWithStore();
      }
    } finally {
      place.close();
      synchronized (this) {
        requireNonNull(alarm).cancel();
      }
    }
  }

  /**
   * Returns the windows at the clock's time, so that no answer depends on a background thread.
   * Setting the wall clock passes no deadline, so that is also read once in each interval.
   */
  WindowRow row() {
    Check last = checked;
    Interval interval = clock.interval();
    if (last == null || last.interval != interval || clock.hasPassed(last.deadline)) {
      checked = new Check(interval, roll());
    }
    return store.row();
  }

  /** Moves the windows of an idle cache, now and at the end of each until the store is closed. */
  private synchronized void rollOnTime() {
    alarm = clock.schedule(roll(), this::rollOnTime);
  }

  private long roll() {
    Instant next = store.roll();
    return next.equals(Instant.MAX) ? QuantizedClock.NEVER : clock.reference().toOffset(next);
  }

  private void catchUpWith(IncomingEvent event) {
    if (!event.time.isBefore(row().next())) {
      // The metronome may be late, and that must not cost an event its place.
      store.roll();
    }
    if (place.group != null && store.cap.unreported.get() > 0) {
      place.onWrite(store.cap.unreported.getAndSet(0));
    }
  }

  /** Makes a change that an event brings. */
  <R> R change(IncomingEvent event, Feed feed, Supplier<R> change) {
    catchUpWith(event);
    if (journal == null) {
      return change.get();
    }
    R result;
    try {
      journal.beforeChange();
      result = change.get();
    } catch (JournalException refusal) {
      store.cover(feed, (known, row) -> known.lacking(Cause.DOWNTIME, Gap.at(event.time)));
      throw refusal;
    }
    journal.afterChange();
    return result;
  }
}
