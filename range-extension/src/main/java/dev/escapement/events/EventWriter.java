package dev.escapement.events;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.events.Coverage.Cause;
import dev.escapement.events.Gaps.Gap;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Changes a store, in step with its clock and its journal, if it has one. Thread-safe. */
final class EventWriter {
  private final WindowStore store;
  private final Timekeeper timekeeper;
  private final @Nullable Journal journal;

  /** Opens a store whose windows follow the clock, with what the journal holds. */
  EventWriter(
      Settings settings,
      @Nullable JournalSettings journalSettings,
      EventSchema<?> schema,
      QuantizedClock clock) {
    ReferenceClock reference = clock.reference();
    this.store = new WindowStore(settings, () -> reference.toInstant(reference.now()));
    this.journal =
        journalSettings == null ? null : Journal.open(journalSettings, settings, schema, store);
    this.timekeeper = new Timekeeper(clock, store);
    timekeeper.start();
  }

  /** Stores an event, and the feed's position if there is one. */
  AddResult add(IncomingEvent event, OptionalLong position) {
    catchUpWith(event);
    return journal == null
        ? store.add(event, position)
        : journaled(journal, event, same -> store.add(same, position));
  }

  /** As {@link #add}, and returns the store as that left it. */
  Snapshot addAndSnapshot(IncomingEvent event, OptionalLong position) {
    catchUpWith(event);
    return journal == null
        ? store.addAndSnapshot(event, position)
        : journaled(journal, event, same -> store.addAndSnapshot(same, position));
  }

  /** Takes the user's word that no event is missing from a time on. */
  void declareFilledFrom(Instant from) {
    declare(row -> row.coverage().filledFrom(from, row.limit()));
  }

  /** Takes the user's word that no event is missing because the cache was down. */
  void declareCaughtUp() {
    declare(row -> row.coverage().caughtUp());
  }

  /** Returns the feed's last position. */
  OptionalLong position() {
    return store.position();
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
  EventStatistics statistics(List<String> indexNames) {
    timekeeper.catchUp();
    return store.statistics(indexNames, Optional.ofNullable(journal).map(Journal::statistics));
  }

  /** Drops all windows, stops following the clock, and forces and releases the journal. */
  void close() {
    try {
      if (journal == null) {
        store.close();
      } else {
        journal.closeWithStore();
      }
    } finally {
      timekeeper.stop();
    }
  }

  WindowRow row() {
    timekeeper.catchUp();
    return store.row();
  }

  private void catchUpWith(IncomingEvent event) {
    if (!event.time.isBefore(row().next())) {
      // The metronome may be late, and that must not cost an event its place.
      store.roll();
    }
  }

  private <R> R journaled(Journal open, IncomingEvent event, Function<IncomingEvent, R> add) {
    R result;
    try {
      open.beforeChange();
      result = add.apply(event);
    } catch (JournalException refusal) {
      store.changeCoverage(row -> row.coverage().lacking(Cause.DOWNTIME, Gap.at(event.time)));
      throw refusal;
    }
    open.afterChange();
    return result;
  }

  private void declare(Function<WindowRow, Coverage> change) {
    timekeeper.catchUp();
    store.changeCoverage(change);
    if (journal != null) {
      journal.afterChange();
    }
  }
}
