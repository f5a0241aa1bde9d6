package dev.escapement.events;

import dev.escapement.events.Checkpoint.FileExtent;
import dev.escapement.events.Checkpoint.LastRecord;
import dev.escapement.events.Coverage.Cause;
import dev.escapement.events.Gaps.Gap;
import dev.escapement.events.WindowFileReader.Stored;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import org.jspecify.annotations.Nullable;

/**
 * Fills a new store from a journal. {@link #restore} only reads, so a failure leaves the files as
 * they were. {@link #tidy} then removes what does not count.
 */
final class JournalRecovery {
  private final Path directory;
  private final Settings settings;
  private final EventSchema<?> schema;
  private final WindowStore store;

  /** The size of each window file in the directory, by its number. */
  private final Map<Long, Long> sizes = new HashMap<>();

  private final List<FileExtent> kept = new ArrayList<>();
  private boolean torn;
  private long discardedBytes;

  JournalRecovery(Path directory, Settings settings, EventSchema<?> schema, WindowStore store) {
    this.directory = directory;
    this.settings = settings;
    this.schema = schema;
    this.store = store;
  }

  /** Restores all that a checkpoint counts, and returns as much of it as still holds. */
  Checkpoint restore(@Nullable Checkpoint found) throws IOException {
    listFiles();
    if (found == null) {
      if (!sizes.isEmpty()) {
        throw refusal("has events, but its checkpoints are missing or damaged");
      }
      return Checkpoint.empty(settings.length().toNanos(), store.now());
    }
    if (found.windowNanos() != settings.length().toNanos()) {
      throw refusal(
          "needs windows of %s, but their length was %s"
              .formatted(Duration.ofNanos(found.windowNanos()), settings.length()));
    }
    store.changeCoverage(row -> found.coverage());
    for (FileExtent extent : found.files()) {
      if (!extent.start().isBefore(store.row().oldest())) {
        restoreFile(extent, found.lastRecord().file() == extent.number());
      }
    }
    sizes.forEach((number, size) -> discardedBytes += number >= found.nextFile() ? size : 0);
    kept.removeIf(extent -> extent.events() == 0 || store.row().windowAt(extent.start()) == null);
    lack(Cause.DOWNTIME, downtime(found));
    return new Checkpoint(
        found.windowNanos(),
        found.time(),
        found.settled(),
        torn ? found.lastRecord().positionBefore() : found.position(),
        torn ? LastRecord.UNKNOWN : found.lastRecord(),
        found.nextFile(),
        store.row().coverage(),
        kept);
  }

  /** To be called once a new checkpoint is durable, and before anything is appended. */
  void tidy(Disk disk) throws IOException {
    for (FileExtent extent : kept) {
      Long size = sizes.remove(extent.number());
      if (size != null && size > extent.bytes()) {
        disk.truncate(JournalFormat.file(directory, extent.number()), extent.bytes());
      }
    }
    for (long number : sizes.keySet()) {
      disk.delete(JournalFormat.file(directory, number));
    }
    if (discardedBytes > 0) {
      System.getLogger("dev.escapement")
          .log(
              Level.WARNING,
              "The journal in %s dropped %d bytes at its end: %s"
                  .formatted(
                      directory,
                      discardedBytes,
                      torn ? "its last record was torn" : "they were never forced, or are torn"));
    }
  }

  long discardedBytes() {
    return discardedBytes;
  }

  private void listFiles() throws IOException {
    try (DirectoryStream<Path> paths = Files.newDirectoryStream(directory)) {
      for (Path path : paths) {
        Matcher name = JournalFormat.FILE_NAME.matcher(path.getFileName().toString());
        if (name.matches()) {
          sizes.put(Long.valueOf(name.group(1)), Files.size(path));
        }
      }
    }
  }

  private void restoreFile(FileExtent extent, boolean hasLastRecord) throws IOException {
    Path path = JournalFormat.file(directory, extent.number());
    Gap window = new Gap(extent.start(), extent.start().plus(settings.length()));
    Long size = sizes.get(extent.number());
    if (size == null) {
      if (!Files.exists(JournalFormat.setAside(path))) {
        throw damage(path, window, "is missing");
      }
      lack(Cause.SET_ASIDE, window);
      return;
    }
    FileExtent sound;
    try (WindowFileReader reader =
        new WindowFileReader(path, extent, settings.length().toNanos())) {
      if (!reader.readHeader()) {
        throw damage(path, window, "is damaged in its header");
      }
      for (Stored stored = reader.next(); stored != null; stored = reader.next()) {
        store.restore(decode(stored, path));
      }
      sound = reader.sound();
    }
    if (!sound.equals(extent)) {
      if (!hasLastRecord || sound.events() != extent.events() - 1) {
        throw damage(
            path,
            window,
            "is damaged or cut off at byte %d, after %d of %d events"
                .formatted(sound.bytes(), sound.events(), extent.events()));
      }
      torn = true;
      lack(Cause.DOWNTIME, window);
    }
    discardedBytes += Math.max(size, extent.bytes()) - sound.bytes();
    kept.add(sound);
  }

  private IncomingEvent decode(Stored stored, Path path) {
    try {
      return schema.decode(stored.time(), stored.payload());
    } catch (RuntimeException failure) {
      throw new JournalException(
          "the decoder, a keyer or a measure failed on the event of %s in %s; nothing was changed"
              .formatted(stored.time(), path),
          failure);
    }
  }

  /** A crash can lose adds that had returned, and their events may have had any time in the row. */
  private Gap downtime(Checkpoint last) {
    Instant now = store.now();
    return last.settled()
        ? new Gap(last.time(), now)
        : new Gap(Instant.MIN, WindowRow.around(Gaps.later(now, last.time()), settings).limit());
  }

  private void lack(Cause cause, Gap gap) {
    store.changeCoverage(row -> row.coverage().lacking(cause, gap));
  }

  private JournalException refusal(String problem) {
    return new JournalException(
        "the journal in " + directory + " " + problem + "; nothing was changed", null);
  }

  private static JournalException damage(Path path, Gap window, String problem) {
    return new JournalException(
        "%s %s; nothing was changed. To open the journal without the events from %s until %s, leave a file named %s in its place"
            .formatted(
                path,
                problem,
                window.from(),
                window.until(),
                JournalFormat.setAside(path).getFileName()),
        null);
  }
}
