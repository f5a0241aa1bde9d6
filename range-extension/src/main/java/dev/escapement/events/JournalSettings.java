package dev.escapement.events;

import java.nio.file.Path;

/**
 * The validated options of a journal.
 *
 * @param forceNanos the time between forces, or {@link #EACH_ADD}
 */
record JournalSettings(Path directory, long forceNanos, Disk disk) {
  /** Forces before each add returns. */
  static final long EACH_ADD = 0;

  boolean forcesEachAdd() {
    return forceNanos == EACH_ADD;
  }
}
