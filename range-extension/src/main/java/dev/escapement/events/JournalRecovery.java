package dev.escapement.events;

import dev.escapement.events.Checkpoint.FeedState;
import dev.escapement.events.Checkpoint.FileExtent;
import dev.escapement.events.Checkpoint.LastRecord;
import dev.escapement.events.Checkpoint.Shape;
import dev.escapement.events.Coverage.Cause;
import dev.escapement.events.Gaps.Gap;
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
  /** What the user appends to the name of a damaged file, to open the journal without it. */
  private static final String SET_ASIDE = ".damaged";

  private final JournalSettings journal;
  private final Settings settings;
  private final EventSchema<?> schema;
  private final WindowStore store;

  /** The size of each window file in the directory, by its number. */
  private final Map<Long, Long> sizes = new HashMap<>();

  private final List<FileExtent> kept = new ArrayList<>();
  private boolean torn;
  long discardedBytes;

  JournalRecovery(
      JournalSettings journal, Settings settings, EventSchema<?> schema, WindowStore store) {
    this.journal = journal;
    this.settings = settings;
    this.schema = schema;
    this.store = store;
  }

  /** Restores all that a checkpoint counts, and returns as much of it as still holds. */
  Checkpoint restore(@Nullable Checkpoint found) throws IOException {
    listFiles();
    Shape shape = Shape.of(settings);
    if (found == null) {
      if (!sizes.isEmpty()) {
        throw refusal("has events, but its checkpoints are missing or damaged");
      }
      return new Checkpoint(
          shape, store.clock.now(), true, LastRecord.UNKNOWN, 1, store.state().feeds(), kept);
    }
    if (found.shape().windowNanos() != shape.windowNanos()) {
      throw refusal(
          "needs windows of %s, but their length was %s"
              .formatted(Duration.ofNanos(found.shape().windowNanos()), settings.length()));
    }
    // The position in a feed without partitions is none in a partition, nor the other way round.
    int partitions = found.shape().partitions();
    int known =
        partitions == 0 && shape.partitions() == 0 ? 1 : Math.min(partitions, shape.partitions());
    for (int partition = 0; partition < known; partition++) {
      FeedState feed = found.feeds().get(partition);
      store.restore(partition, new FeedState(feed.position(), coverageOf(feed, found.shape())));
    }
    LastRecord last = found.lastRecord();
    for (FileExtent extent : found.files()) {
      restoreFile(extent, last.file() == extent.number());
    }
    sizes.forEach((number, size) -> discardedBytes += number >= found.nextFile() ? size : 0);
    kept.removeIf(extent -> extent.events() == 0);
    store.lack(Cause.DOWNTIME, downtime(found));
    if (torn && last.partition() < known) {
      Coverage coverage = store.row().coverages().get(last.partition());
      store.restore(last.partition(), new FeedState(last.positionBefore(), coverage));
    }
    last = torn || last.partition() >= known ? LastRecord.UNKNOWN : last;
    List<FeedState> feeds = store.state().feeds();
    return new Checkpoint(
        shape, found.time(), found.settled(), last, found.nextFile(), feeds, kept);
  }

  /** With another number of partitions, keys have moved, and so nothing counts as filled. */
  private Coverage coverageOf(FeedState feed, Shape stored) {
    Coverage known =
        stored.partitions() == settings.partitions()
            ? feed.coverage()
            : Coverage.startingAt(Instant.MAX);
    known = stored.equals(Shape.of(settings)) ? known : known.with(KeysAhead.UNKNOWN);
    return settings.partitions() == 0 ? known : known.revoked();
  }

  /** To be called once a new checkpoint is durable, and before anything is appended. */
  void tidy() throws IOException {
    for (FileExtent extent : kept) {
      Path path = journal.file(extent.number());
      Long size = sizes.remove(extent.number());
      if (size != null && size > extent.bytes() && Files.exists(path)) {
        journal.disk().truncate(path, extent.bytes());
      }
    }
    for (long number : sizes.keySet()) {
      journal.disk().delete(journal.file(number));
    }
    if (discardedBytes > 0) {
      String why = torn ? "its last record was torn" : "they were never forced, or are torn";
      String text = "The journal in %s dropped %d bytes at its end: %s";
      System.getLogger("dev.escapement")
          .log(Level.WARNING, text.formatted(journal.directory(), discardedBytes, why));
    }
  }

  private void listFiles() throws IOException {
    try (DirectoryStream<Path> paths = Files.newDirectoryStream(journal.directory())) {
      for (Path path : paths) {
        Matcher name = JournalFormat.FILE_NAME.matcher(path.getFileName().toString());
        if (name.matches()) {
          sizes.put(Long.valueOf(name.group(1)), Files.size(path));
        }
      }
    }
  }

  private void restoreFile(FileExtent extent, boolean hasLastRecord) throws IOException {
    Path path = journal.file(extent.number());
    Gap window = new Gap(extent.start(), extent.start().plus(settings.length()));
    Long size = sizes.get(extent.number());
    boolean expired = extent.start().isBefore(store.row().oldest());
    if (size == null) {
      if (!expired && !Files.exists(Path.of(path + SET_ASIDE))) {
        throw damage(path, window, "is missing");
      }
      store.lack(Cause.SET_ASIDE, window);
      return;
    } else if (expired) {
      store.lack(Cause.UNLOADED, window);
      kept.add(extent);
      return;
    }
    WindowFileReader.Visitor restoring =
        (time, payload, retracts) -> store.restore(decode(time, payload, path), retracts);
    FileExtent sound = WindowFileReader.read(path, extent, settings.length().toNanos(), restoring);
    if (!sound.equals(extent)) {
      if (!hasLastRecord || sound.bytes() == 0 || sound.events() != extent.events() - 1) {
        throw damage(
            path,
            window,
            "is damaged or cut off at byte %d, after %d of %d events"
                .formatted(sound.bytes(), sound.events(), extent.events()));
      }
      torn = true;
      store.lack(Cause.DOWNTIME, window);
    }
    discardedBytes += Math.max(size, extent.bytes()) - sound.bytes();
    kept.add(sound);
  }

  private IncomingEvent decode(Instant time, byte[] payload, Path path) {
    try {
      return schema.decode(time, payload);
    } catch (RuntimeException failure) {
      throw new JournalException(
          "the decoder, a keyer or a measure failed on the event of %s in %s; nothing was changed"
              .formatted(time, path),
          failure);
    }
  }

  /** A crash can lose adds that had returned, and their events may have had any time in the row. */
  private Gap downtime(Checkpoint last) {
    Instant now = store.clock.now();
    return last.settled()
        ? new Gap(last.time(), now)
        : new Gap(
            Instant.MIN,
            WindowRow.around(Gaps.later(now, last.time()), settings, List.of()).limit());
  }

  private JournalException refusal(String problem) {
    return journal.problem(problem + "; nothing was changed", null);
  }

  private static JournalException damage(Path path, Gap window, String problem) {
    return new JournalException(
        "%s %s; nothing was changed. To open the journal without the events from %s until %s, leave a file named %s in its place"
            .formatted(
                path, problem, window.from(), window.until(), path.getFileName() + SET_ASIDE),
        null);
  }
}
