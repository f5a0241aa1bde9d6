package dev.escapement.events.internal;

import java.nio.file.Path;

/**
 * The validated options of a journal.
 *
 * @param forceNanos the time between forces, or {@link #EACH_ADD}
 */
public record JournalSettings(Path directory, long forceNanos, Disk disk) {
  /** Forces before each add returns. */
  public static final long EACH_ADD = 0;

  boolean forcesEachAdd() {
    return forceNanos == EACH_ADD;
  }
}
