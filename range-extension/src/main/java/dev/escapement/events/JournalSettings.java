package dev.escapement.events;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The validated options of a journal, and the count of its disk's failures. */
record JournalSettings(
    Path directory, long forceNanos, boolean forcesEachAdd, Disk disk, AtomicLong failures) {

  Path file(long number) {
    return directory.resolve("window-" + number + ".events");
  }

  JournalException failed(String action, IOException cause) {
    failures.incrementAndGet();
    return problem("could not " + action + ": " + cause, cause);
  }

  JournalException problem(String text, @Nullable Throwable cause) {
    return new JournalException("the journal in " + directory + " " + text, cause);
  }
}
