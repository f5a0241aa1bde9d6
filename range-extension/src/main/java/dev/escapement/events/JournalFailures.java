package dev.escapement.events;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;

/** Words and counts the failures of one journal's disk. Thread-safe. */
final class JournalFailures {
  private final Path directory;
  private final AtomicLong count = new AtomicLong();

  JournalFailures(Path directory) {
    this.directory = directory;
  }

  JournalException of(String action, IOException cause) {
    count.incrementAndGet();
    return new JournalException(
        "the journal in " + directory + " could not " + action + ": " + cause, cause);
  }

  long count() {
    return count.get();
  }
}
